# The case of checkpoint-v1-water.h5: a shore, in modes of total degree.
equation: shallow_water
degree: 2
space: total
dm_plex_filename: checkpoint-v1-mixed.msh
bc_default_type: wall
bed: 0.5*x*x - 0.1*y
initial_surface: 0.35 + 0.05*sin(3*y - x)
final_time: 1
