libweir_la_SOURCES += src/mesh/mesh.h src/mesh/mesh.c src/mesh/part.h src/mesh/part.c src/mesh/box.c src/mesh/locate.c
EXTRA_DIST += meshes/sedov.geo meshes/sedov.msh
