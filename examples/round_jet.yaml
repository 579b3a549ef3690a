# The Mach 2000 jet of jet.yaml as a body of revolution: x is the axis, and y the radius.
equation: euler
axisymmetric: 1
gamma: 5/3
dm_plex_box:
  faces: 120,30
  upper: 1,0.25
initial:
  rho: 0.5
  p: 0.4127
bc_xmin:
  type: state
  rho: "y < 0.05 ? 5 : 0.5"
  vx: "y < 0.05 ? 800 : 0"
  p: 0.4127
bc_default_type: outflow
final_time: 1e-3
output: round_jet
