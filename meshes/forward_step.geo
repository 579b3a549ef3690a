// A wind tunnel with a step, in squares of side 1/20. -dm_refine 2 gives the usual 1/80.
// gmsh -2 forward_step.geo
h = 1 / 20;

Point(1) = {0, 0, 0};
Point(2) = {0.6, 0, 0};
Point(3) = {0.6, 0.2, 0};
Point(4) = {3, 0.2, 0};
Point(5) = {3, 1, 0};
Point(6) = {0.6, 1, 0};
Point(7) = {0, 1, 0};
Point(8) = {0, 0.2, 0};

For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Line(9) = {8, 3};
Line(10) = {3, 6};

Curve Loop(1) = {1, 2, -9, 8};
Curve Loop(2) = {9, 10, 6, 7};
Curve Loop(3) = {3, 4, 5, -10};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1, 6, 9} = Round(0.6 / h) + 1;
Transfinite Curve{3, 5} = Round(2.4 / h) + 1;
Transfinite Curve{2, 8} = Round(0.2 / h) + 1;
Transfinite Curve{4, 7, 10} = Round(0.8 / h) + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Curve("inflow") = {7, 8};
Physical Curve("outflow") = {4};
Physical Curve("walls") = {1, 2, 3, 5, 6};
Physical Surface("gas") = {1:3};
