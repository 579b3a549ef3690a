# For ten_moment.c: two halves of a gas pull apart faster than sound, and leave a vacuum.
# Along x the equations are those of an ideal gas with gamma = 3, which gives the exact solution.
dm_plex_box:
  faces: 100,2
  lower: -0.5,0
  upper: 0.5,0.02
initial:
  rho: 1
  vx: "x < 0 ? -5 : 5"
  pxx: 2
  pxy: 0
  pyy: 2
exact:
  rho: "min(1, max(0, 0.5 + (abs(x) / max(t, 1e-30) - 5) / (2 * sqrt(6))))"
bc:
  default: {type: wall}
  xmin: {type: outflow}
  xmax: {type: outflow}
final_time: 0.05
