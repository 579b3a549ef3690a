# The case of checkpoint-v1-mixed.h5: triangles, and quadrilaterals that the file lists in several turns.
equation: euler
degree: 3
space: tensor
dm_plex_filename: checkpoint-v1-mixed.msh
bc_default_type: wall
initial:
  rho: 2 + sin(2*x + y)
  vx: x*(1 - x)
  p: 1 + 0.2*cos(x - 3*y)
final_time: 1
