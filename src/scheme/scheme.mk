libweir_la_SOURCES += \
  src/scheme/combine.c src/scheme/combine.h src/scheme/faces.c src/scheme/figure.h src/scheme/gauges.c \
  src/scheme/given_source.c src/scheme/given_source.h src/scheme/idle_lanes.c src/scheme/inspect.h \
  src/scheme/integrals.c src/scheme/ledger.c src/scheme/ledger.h src/scheme/ledger_figures.c src/scheme/level_plan.c \
  src/scheme/load.c src/scheme/load.h src/scheme/rest.c src/scheme/rest.h src/scheme/level_waves.c \
  src/scheme/levels.c src/scheme/levels.h src/scheme/limiting.c src/scheme/method.h src/scheme/model.h \
  src/scheme/norms.h src/scheme/phases.h src/scheme/rates.c src/scheme/scheme.c src/scheme/scheme.h src/scheme/seams.c \
  src/scheme/settlement.c src/scheme/sinks.c src/scheme/sinks.h src/scheme/spectral_viscosity.c \
  src/scheme/subcell_faces.c src/scheme/subcell_room.c src/scheme/subcell_update.c src/scheme/subcells.h \
  src/scheme/subface_beds.c src/scheme/subface_boundaries.c src/scheme/subfaces.h src/scheme/sweep.c \
  src/scheme/tracer_bounds.c src/scheme/tracers.c src/scheme/tracers.h src/scheme/transfer.c src/scheme/transfer.h \
  src/scheme/troubled_cells.c src/scheme/update.c src/scheme/view.c
