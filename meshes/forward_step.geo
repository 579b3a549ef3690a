// A wind tunnel with a step, in squares of side 1/20. -dm_refine 2 gives the usual 1/80.
// Extrusion places the nodes exactly, where a transfinite mesh would leave noise in them.
// gmsh -2 forward_step.geo
n = 20;

Point(1) = {0, 0.2, 0};
below[] = Extrude {0, -0.2, 0} {Point{1}; Layers{Round(0.2 * n)};};
above[] = Extrude {0, 0.8, 0} {Point{1}; Layers{Round(0.8 * n)};};
front[] = Extrude {0.6, 0, 0} {Curve{below[1]}; Layers{Round(0.6 * n)}; Recombine;};
entry[] = Extrude {0.6, 0, 0} {Curve{above[1]}; Layers{Round(0.6 * n)}; Recombine;};
tunnel[] = Extrude {2.4, 0, 0} {Curve{entry[0]}; Layers{Round(2.4 * n)}; Recombine;};

Physical Curve("inflow") = {below[1], above[1]};
Physical Curve("outflow") = {tunnel[0]};
Physical Curve("walls") = {front[0], Abs(front[2]), Abs(entry[2]), Abs(tunnel[2]), Abs(tunnel[3])};
Physical Surface("gas") = Surface{:};
