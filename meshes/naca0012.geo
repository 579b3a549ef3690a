// The NACA0012 airfoil of chord 1, from its nose at the origin, in quadratic triangles. The last coefficient of the
// thickness is the one that closes the trailing edge. The far field is a circle about the quarter chord.
// gmsh -2 naca0012.geo
Mesh.ElementOrder = 2;
DefineConstant[radius = 50, nose = 0.008, tail = 0.016, side = 0.04, growth = 0.45];

// One spline runs from the trailing edge over the top, round the nose and back, so only that edge is a corner.
// The root of x, with the sign of y, is a parameter in which the shape is smooth.
n = 120;
For i In {0:2 * n - 1}
  s = Cos(Pi * i / (2 * n));
  x = s^2;
  half = 0.6 * (0.2969 * Fabs(s) + x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
  Point(i + 1) = {x, i == 0 ? 0 : (s > 0 ? half : -half), 0};
EndFor
Spline(1) = {1:2 * n, 1};

Point(1001) = {0.25, 0, 0};
For i In {0:3}
  Point(1002 + i) = {0.25 + radius * Cos(Pi * i / 2), radius * Sin(Pi * i / 2), 0};
EndFor
For i In {0:3}
  Circle(2 + i) = {1002 + i, 1001, 1002 + (i + 1) % 4};
EndFor

Curve Loop(1) = {2:5};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};

// Cells grow with the distance from the nose, the trailing edge, and an ellipse that holds a transonic flow's shocks.
Field[1] = MathEval;
Field[1].F = StrCat(Sprintf("Min(Min(%g + %g * Sqrt(x^2 + y^2), %g + %g * Sqrt((x - 1)^2 + y^2)), ",
                            nose, 0.55 * growth, tail, growth),
                    Sprintf("%g + %g * Max(0, Sqrt((x - 0.5)^2 + (1.6 * y)^2) - 0.4) / 1.3)", side, growth));
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Physical Curve("airfoil") = {1};
Physical Curve("far") = {2:5};
Physical Surface("gas") = {1};
