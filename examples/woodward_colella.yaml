# Woodward and Colella's two blast waves, which collide between walls.
equation: euler
dm_plex_box_faces: 800
initial:
  rho: 1
  p: "x < 0.1 ? 1000 : x < 0.9 ? 0.01 : 100"
bc_default_type: wall
final_time: 0.038
output: woodward_colella
