# The case of checkpoint-v1.h5. Its nodes are exact in binary, so every build gives the mesh the same fingerprint.
equation: euler
degree: 2
space: tensor
dm_plex_box:
  faces: 4,2
  bd: periodic,periodic
initial:
  rho: 2 + sin(2*pi*x) * cos(2*pi*y)
  vx: 0.5
  vy: -0.25
  p: 1 + 0.2*cos(2*pi*x)
final_time: 0.1
