libweir_la_SOURCES += \
  src/output/boundary_file.c src/output/boundary_file.h \
  src/output/checksum.c src/output/checksum.h src/output/file.c src/output/file.h src/output/flood_maps.c \
  src/output/flood_maps.h src/output/geotiff.c src/output/geotiff.h src/output/hdf5_driver.c src/output/hdf5_driver.h \
  src/output/hdf5_writer.c src/output/hdf5_writer.h src/output/json.c src/output/json.h src/output/lagrange.c \
  src/output/lagrange.h src/output/pieces.c src/output/pieces.h src/output/plex_solution.c src/output/plex_solution.h \
  src/output/point_fields.c src/output/point_fields.h src/output/probes.c src/output/probes.h src/output/records.c \
  src/output/records.h src/output/row_file.c src/output/row_file.h src/output/sampler.c src/output/sampler.h \
  src/output/series.c src/output/slabs.c src/output/slabs.h src/output/snapshot.c src/output/snapshot.h \
  src/output/snapshot_subcells.c src/output/snapshot_subcells.h src/output/summary.c src/output/summary.h \
  src/output/troubled_rows.c src/output/troubled_rows.h src/output/view.h
