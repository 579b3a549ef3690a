libweir_la_SOURCES += \
  src/base/error.c src/base/pool.c \
  src/element/basis.c src/element/element.c src/element/fine_rule.c src/element/matrix.c \
  src/element/quadrature.c src/element/shape.c src/element/tensor.c src/element/tile.c \
  src/physics/euler.c src/physics/euler_flux.c src/physics/euler_riemann.c src/physics/euler_set.c \
  src/physics/euler_outflow.c src/physics/euler_waves.c src/physics/scalar.c src/physics/shallow_water.c src/physics/shallow_water_flux.c \
  src/physics/shallow_water_set.c src/physics/system.c \
  src/limiter/cells.c src/limiter/oscillation.c src/limiter/positivity.c \
  src/dg/boundary.c src/dg/cells.c src/dg/combine.c src/dg/conditions.c src/dg/dg.c \
  src/dg/multilinear.c src/dg/face_geometry.c src/dg/face_layout.c \
  src/dg/faces.c src/dg/formulas.c src/dg/geometry.c src/dg/halo.c src/dg/initial.c src/dg/integrals.c \
  src/dg/layout.c src/dg/limiting.c src/dg/rates.c src/dg/slots.c src/dg/stage_states.c \
  src/dg/surroundings.c src/dg/sweep.c src/dg/view.c \
  src/terrain/bed.c src/terrain/inflow.c src/terrain/initial_water.c src/terrain/maps.c src/terrain/outflow.c \
  src/terrain/shore.c src/terrain/sleep.c src/terrain/sources.c \
  src/element/adaptive_rule.c src/element/patch.c src/element/piece.c src/dg/boundary_detail.c src/dg/detail.c \
  src/terrain/rain.c src/time/data_step.c src/time/table_step.c \
  src/time/consensus.c src/time/failure.c src/time/step.c src/time/stepper.c

noinst_PROGRAMS += bench/machine
bench_machine_SOURCES = bench/machine.c
bench_machine_LDADD = -lm
