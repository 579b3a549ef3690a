# The case of checkpoint-v1-tetrahedra.h5.
equation: burgers
degree: 3
dm_plex_box_faces: 1,1,1
dm_plex_simplex: 1
bc_default_type: outflow
initial_u: 2 + sin(x + 2*y - 3*z)
final_time: 1
