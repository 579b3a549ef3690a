# Leblanc's shock tube, with a pressure ratio of 1e9. At t = 6 the contact is at x = 6.731 and the shock at 7.975.
equation: euler
gamma: 5/3
dm_plex_box:
  faces: 1440
  upper: 9
initial:
  rho: "x < 3 ? 1 : 1e-3"
  p: "x < 3 ? 1/15 : 2e-10/3"
bc_default_type: outflow
final_time: 6
output: leblanc
