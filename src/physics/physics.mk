libweir_la_SOURCES += \
  src/physics/euler.c src/physics/euler.h src/physics/euler_flux.c src/physics/euler_outflow.c \
  src/physics/euler_riemann.c src/physics/euler_waves.c src/physics/outflow.h src/physics/scalar.c \
  src/physics/scalar.h src/physics/shallow_water.c src/physics/shallow_water.h src/physics/shallow_water_flux.c \
  src/physics/shallow_water_set.c src/physics/shallow_water_slopes.c src/physics/source_step.c \
  src/physics/source_terms.c src/physics/source_terms.h src/physics/system.c src/physics/system.h \
  src/physics/tracers.c src/physics/tracers.h src/physics/user.c src/physics/user.h src/physics/user_checks.c
