# Thacker's planar surface circling in a parabolic bowl, for one period. The shore moves all the time.
equation: shallow_water
dm_plex_box: {faces: "64,64", lower: "-2,-2", upper: "2,2"}
bed: "0.1*(x^2 + y^2 - 1)"
initial_surface: "0.1*x - 0.025"
initial_vy: "0.5*sqrt(1.962)"
exact_h: "0.1*max(0, 1 - (x - 0.5*cos(sqrt(1.962)*t))^2 - (y - 0.5*sin(sqrt(1.962)*t))^2)"
bc_default_type: wall
final_time: 4.485701465466374
output: thacker
