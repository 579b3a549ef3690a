# An isentropic vortex that drifts to the right. The summary's errors fall with the order of the method.
equation: euler
dm_plex_box:
  faces: 32,32
  lower: 0,-5
  upper: 10,5
degree: 3
initial: &vortex
  rho: (1 - 25 / (56 * pi^2) * exp(2 - 2 * ((x - 5 - t)^2 + y^2)))^2.5
  vx: 1 - 5 / (2 * pi) * exp(1 - (x - 5 - t)^2 - y^2) * y
  vy: 5 / (2 * pi) * exp(1 - (x - 5 - t)^2 - y^2) * (x - 5 - t)
  p: (1 - 25 / (56 * pi^2) * exp(2 - 2 * ((x - 5 - t)^2 + y^2)))^3.5
exact: *vortex
bc_default: *vortex
bc_default_type: state
final_time: 2
output: vortex
