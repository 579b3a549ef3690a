# The NACA 0012 airfoil at Mach 0.8 and 1.25 degrees, with a strong shock above it and a weak one below.
# The dynamic pressure is 0.448, and the chord 1. The shocks keep the residual up, so the march ends as stalled,
# after the forces have settled.
equation: euler
dm_plex_filename: ../meshes/naca0012.msh
initial: &wind {rho: 1.4, vx: 0.8*cos(1.25*pi/180), vy: 0.8*sin(1.25*pi/180), p: 1}
bc_far: *wind
bc_far_type: state
bc_airfoil_type: wall
moment_point: "0.25,0"
steady: 1e-6
output: airfoil
