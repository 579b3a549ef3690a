# Two halves of a gas part just fast enough to leave a vacuum between them.
equation: euler
dm_plex_box:
  faces: 200
  lower: -1
initial:
  rho: 7
  vx: "x < 0 ? -1 : 1"
  p: 0.2
bc_default_type: outflow
final_time: 0.6
output: double_rarefaction
