// A quarter of the Sedov blast. The corner square, which holds the energy, is covered by whole triangles.
// gmsh -2 sedov.geo
side = 1.1;
h = side / 40;

Point(1) = {0, 0, 0, h};
Point(2) = {h, 0, 0, h};
Point(3) = {h, h, 0, h};
Point(4) = {0, h, 0, h};
Point(5) = {side, 0, 0, h};
Point(6) = {side, side, 0, h};
Point(7) = {0, side, 0, h};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Line(5) = {2, 5};
Line(6) = {5, 6};
Line(7) = {6, 7};
Line(8) = {7, 4};

Curve Loop(1) = {1, 2, 3, 4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = 2;
Transfinite Surface{1} = {1, 2, 3, 4} Right;
Curve Loop(2) = {5, 6, 7, 8, -3, -2};
Plane Surface(2) = {2};

Physical Curve("walls") = {1, 4:8};
Physical Surface("gas") = {1, 2};
