# A heavy gas rests on a light one and falls through it. The tracer marks the heavy gas.
equation: euler
gravity_y: -0.1
flux: hllc
tracers: heavy
dm_plex_box:
  faces: 24,72
  lower: 0,-0.75
  upper: 0.5,0.75
initial:
  rho: "y > 0 ? 2 : 1"
  vy: -0.01*cos(4*pi*x)*exp(-(y/0.1)^2)
  p: "0.5 - 0.1*y*(y > 0 ? 2 : 1)"
  heavy: y > 0
bc_default_type: wall
final_time: 8.5
output: rayleigh_taylor
