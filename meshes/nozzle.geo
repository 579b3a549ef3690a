// The upper half of a plane Laval nozzle, in quadratic quadrilaterals. Its half-height is 0.3 at the inlet, x = -1,
// 0.1 at the throat, x = 0, and 0.2 at the exit, x = 2.
// gmsh -2 nozzle.geo
Mesh.ElementOrder = 2;

For i In {0:60}
  x = i / 20 - 1;
  Point(i + 1) = {x, 0.1 + (x < 0 ? 0.2 * Sin(Pi * x / 2)^2 : 0.1 * Sin(Pi * x / 4)^2), 0};
EndFor
Point(62) = {-1, 0, 0};
Point(63) = {2, 0, 0};

Spline(1) = {1:61};
Line(2) = {62, 63};
Line(3) = {62, 1};
Line(4) = {63, 61};

Curve Loop(1) = {2, 4, -1, -3};
Plane Surface(1) = {1};
Transfinite Curve{1, 2} = 41;
Transfinite Curve{3, 4} = 3;
Transfinite Surface{1};
Recombine Surface{1};

Physical Curve("wall") = {1};
Physical Curve("middle") = {2};
Physical Curve("feed") = {3};
Physical Curve("exit") = {4};
Physical Surface("gas") = {1};
