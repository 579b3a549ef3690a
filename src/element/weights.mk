libweir_la_SOURCES += src/element/weights.c src/element/weights.h
