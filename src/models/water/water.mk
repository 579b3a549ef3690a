libweir_la_SOURCES += \
  src/models/water/bed.c src/models/water/bed.h src/models/water/discharge.c src/models/water/doubts.c \
  src/models/water/flow.h src/models/water/forces.c src/models/water/friction.c src/models/water/infiltration.c \
  src/models/water/inflow_data.c src/models/water/inflow_data.h src/models/water/initial_water.c \
  src/models/water/maps.c src/models/water/maps.h src/models/water/outflow.c src/models/water/points.c \
  src/models/water/rain.c src/models/water/shore.c src/models/water/sleep.c src/models/water/slope.c \
  src/models/water/supplies.c src/models/water/supplies.h src/models/water/supply_inputs.c src/models/water/surface.c \
  src/models/water/water.c src/models/water/water.h src/models/water/wave.c
