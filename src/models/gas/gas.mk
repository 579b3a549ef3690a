libweir_la_SOURCES += \
  src/models/gas/atmosphere.c src/models/gas/atmosphere.h src/models/gas/atmosphere_flux.c src/models/gas/gas.c \
  src/models/gas/gas.h src/models/gas/gravity.c src/models/gas/outflow.c src/models/gas/reservoir.c \
  src/models/gas/rings.c
