libweir_la_SOURCES += \
  src/data/data.h src/data/detail.c src/data/detail.h src/data/formulas.c src/data/initial.c src/data/parameters.c \
  src/data/smoothness.c src/data/smoothness.h
