libweir_la_SOURCES += src/time/runge_kutta.c src/time/runge_kutta.h src/time/stable_step.c
