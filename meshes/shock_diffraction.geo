// A channel that opens past a corner, in squares of side 1/2. -dm_refine 3 gives 1/16.
// The walls are the corner's two sides and the top, along which the shock runs.
// gmsh -2 shock_diffraction.geo
h = 1 / 2;

Point(1) = {0, 6, 0};
Point(2) = {1, 6, 0};
Point(3) = {1, 0, 0};
Point(4) = {13, 0, 0};
Point(5) = {13, 6, 0};
Point(6) = {13, 11, 0};
Point(7) = {1, 11, 0};
Point(8) = {0, 11, 0};

For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Line(9) = {2, 7};
Line(10) = {2, 5};

Curve Loop(1) = {1, 9, 7, 8};
Curve Loop(2) = {2, 3, 4, -10};
Curve Loop(3) = {10, 5, 6, -9};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1, 7} = Round(1 / h) + 1;
Transfinite Curve{3, 6, 10} = Round(12 / h) + 1;
Transfinite Curve{2, 4} = Round(6 / h) + 1;
Transfinite Curve{5, 8, 9} = Round(5 / h) + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Curve("inflow") = {8};
Physical Curve("outflow") = {3, 4, 5};
Physical Curve("walls") = {1, 2, 6, 7};
Physical Surface("gas") = {1:3};
