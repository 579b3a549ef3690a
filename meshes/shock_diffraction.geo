// A channel that opens past a corner, in squares of side 1/2. -dm_refine 3 gives 1/16.
// The walls are the corner's two sides and the top, along which the shock runs.
// gmsh -2 shock_diffraction.geo
n = 2;

Point(1) = {1, 6, 0};
below[] = Extrude {0, -6, 0} {Point{1}; Layers{6 * n};};
above[] = Extrude {0, 5, 0} {Point{1}; Layers{5 * n};};
channel[] = Extrude {-1, 0, 0} {Curve{above[1]}; Layers{n}; Recombine;};
lower[] = Extrude {12, 0, 0} {Curve{below[1]}; Layers{12 * n}; Recombine;};
upper[] = Extrude {12, 0, 0} {Curve{above[1]}; Layers{12 * n}; Recombine;};

Physical Curve("inflow") = {channel[0]};
Physical Curve("outflow") = {lower[0], Abs(lower[2]), upper[0]};
Physical Curve("walls") = {below[1], Abs(channel[2]), Abs(channel[3]), Abs(upper[2])};
Physical Surface("gas") = Surface{:};
