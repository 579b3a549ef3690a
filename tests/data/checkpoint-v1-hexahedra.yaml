# The case of checkpoint-v1-hexahedra.h5: cells that are not affine, and that the file lists in two turns.
equation: burgers
degree: 2
space: tensor
dm_plex_filename: checkpoint-v1-hexahedra.msh
bc_default_type: outflow
initial_u: 2 + sin(x + 2*y - 3*z)
final_time: 1
