libweir_la_SOURCES += \
  src/mesh/assemble.c src/mesh/axis.c src/mesh/axis.h \
  src/mesh/blend.c src/mesh/boundaries.c src/mesh/bounds.c src/mesh/bounds.h src/mesh/box.c \
  src/mesh/cells.c src/mesh/choice.c src/mesh/choice.h src/mesh/deal.c src/mesh/deal.h src/mesh/migrate.c \
  src/mesh/disc.c src/mesh/disc.h src/mesh/distribute.c \
  src/mesh/faces.c src/mesh/file.c src/mesh/file.h src/mesh/gmsh.c src/mesh/gmsh.h src/mesh/gmsh_element.c \
  src/mesh/gmsh_element.h src/mesh/gmsh_periodic.c src/mesh/gmsh_scan.c src/mesh/gmsh_scan.h src/mesh/hanging.c \
  src/mesh/import.c src/mesh/import.h src/mesh/import_cells.c src/mesh/import_groups.c src/mesh/import_merge.c \
  src/mesh/locate.c src/mesh/mesh.c src/mesh/mesh.h src/mesh/part.c src/mesh/part.h src/mesh/periodic.c \
  src/mesh/plex.c src/mesh/plex.h src/mesh/plex_export.c src/mesh/plex_file.c src/mesh/plex_geometry.c \
  src/mesh/raster_mesh.c src/mesh/refine.c src/mesh/sections.c src/mesh/sections.h
