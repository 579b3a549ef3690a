# Ritter's dam break onto dry land, with its exact depth.
equation: shallow_water
dm_plex_box: {faces: 200, lower: -10, upper: 10}
initial_h: "x < 0 ? 1 : 0"
exact_h: "min(1, max(0, 2*sqrt(9.81) - x/t)^2 / (9*9.81))"
bc_default_type: wall
final_time: 1
output: ritter
