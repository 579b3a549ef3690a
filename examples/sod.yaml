# Sod's shock tube: a rarefaction, a contact and a shock.
equation: euler
dm_plex_box_faces: 200
initial:
  rho: "x < 0.5 ? 1 : 0.125"
  p: "x < 0.5 ? 1 : 0.1"
bc_default_type: outflow
final_time: 0.2
output: sod
