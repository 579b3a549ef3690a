libweir_la_SOURCES += src/base/error.c src/element/shape.c
