# Air at 2 bar and 300 K flows through a Laval nozzle into a room at 1.4 bar. The throat chokes, and a shock stands
# behind it. Quasi-one-dimensional theory gives 46.67 kg/s for a metre's depth of this half, and the shock at x = 1.013.
equation: euler
dm_plex_filename: ../meshes/nozzle.msh
initial:
  rho: "x < 0 ? 2.323 : 1.626"
  p: "x < 0 ? 2e5 : 1.4e5"
bc:
  feed: {type: inlet, total_p: 2e5, total_rho: 2.323}
  exit: {type: outlet, p: 1.4e5}
  default: {type: wall}
final_time: 0.25
output: nozzle
