libweir_la_SOURCES += \
  src/models/gas/gas.c src/models/gas/gas.h src/models/gas/gravity.c src/models/gas/outflow.c
libweir_la_SOURCES += src/models/gas/reservoir.c
