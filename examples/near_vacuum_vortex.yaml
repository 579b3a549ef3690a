# A vortex so strong that the density at its centre is 7.8e-15. The flow is smooth, and drifts along the diagonal.
equation: euler
dm_plex_box:
  faces: 128,128
  upper: 10,10
  bd: periodic,periodic
initial: &vortex
  rho: (1 - 10.0828^2 / (28 * pi^2) * exp(1 - (x - 5 - t)^2 - (y - 5 - t)^2))^2.5
  vx: 1 - 10.0828 / (2 * pi) * exp((1 - (x - 5 - t)^2 - (y - 5 - t)^2) / 2) * (y - 5 - t)
  vy: 1 + 10.0828 / (2 * pi) * exp((1 - (x - 5 - t)^2 - (y - 5 - t)^2) / 2) * (x - 5 - t)
  p: (1 - 10.0828^2 / (28 * pi^2) * exp(1 - (x - 5 - t)^2 - (y - 5 - t)^2))^3.5
exact: *vortex
final_time: 0.5
output: near_vacuum_vortex
