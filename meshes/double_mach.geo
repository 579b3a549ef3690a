// The box of the double Mach reflection, in squares of side 1/18. Its floor is a wall from x = 1/6 on.
// gmsh -2 double_mach.geo
n = 18;

Point(1) = {0, 0, 0};
left[] = Extrude {0, 1, 0} {Point{1}; Layers{n};};
entry[] = Extrude {1 / 6, 0, 0} {Curve{left[1]}; Layers{n / 6}; Recombine;};
rest[] = Extrude {23 / 6, 0, 0} {Curve{entry[0]}; Layers{23 * n / 6}; Recombine;};

Physical Curve("inflow") = {left[1], Abs(entry[2]), Abs(entry[3]), Abs(rest[2])};
Physical Curve("outflow") = {rest[0]};
Physical Curve("wall") = {Abs(rest[3])};
Physical Surface("gas") = Surface{:};
