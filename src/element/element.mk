libweir_la_SOURCES += \
  src/element/adaptive_rule.c src/element/adaptive_rule.h src/element/basis.c src/element/basis.h \
  src/element/element.c src/element/element.h src/element/fine_rule.c src/element/fine_rule.h \
  src/element/linear_part.c src/element/linear_part.h src/element/matrix.c src/element/matrix.h src/element/patch.c \
  src/element/patch.h src/element/piece.c src/element/piece.h src/element/quadrature.c src/element/quadrature.h \
  src/element/shape.c src/element/shape.h src/element/small_scales.c src/element/small_scales.h \
  src/element/subcell_means.c src/element/subcells.c src/element/subcells.h src/element/subdivision.c \
  src/element/subdivision.h src/element/tensor.c src/element/tile.c src/element/tile.h src/element/weights.c \
  src/element/weights.h src/element/weights_rule.c src/element/weights_rule.h
