# Sedov's blast wave: a quarter of an explosion in a gas of next to no pressure.
# At t = 1 the shock is at r = 1 with a density of 6, and the centre is close to a vacuum.
equation: euler
dm_plex_filename: ../meshes/sedov.msh
initial:
  rho: 1
  p: "0.4 * (max(x, y) < 0.0275 ? 0.244816 / 0.0275^2 : 1e-12)"
bc_walls_type: wall
final_time: 1
output: sedov
output_interval: 0.25
