libweir_la_SOURCES += \
  src/time/consensus.c src/time/consensus.h src/time/data_step.c src/time/data_step.h src/time/failure.c \
  src/time/handover.c src/time/handover.h \
  src/time/runge_kutta.c src/time/runge_kutta.h src/time/runge_kutta_table.h src/time/stable_step.c \
  src/time/stable_step_table.h src/time/stages.c src/time/start.c src/time/start.h src/time/steady.c src/time/step.c \
  src/time/stepper.c src/time/stepper.h src/time/stepper_state.h src/time/table_step.c
