# A blast in a box
equation: euler
gamma: 1.4
dm_plex:
  box_faces: [4, 4]
  box_upper: 1.5,2.5
  box_bd: none,periodic
initial:
  rho: 1
  vx: -x
  p: "hypot(x, y) < 0.5 ? 1e3 : 1.5e-3"
bc:
  xmin: &closed {type: wall}
  xmax:
    <<: *closed
final_time: 0.25
summary: summary.json
log_view:
