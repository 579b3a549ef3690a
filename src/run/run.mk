libweir_la_SOURCES += \
  src/run/balance.c src/run/balance.h \
  src/run/api.c src/run/checkpoint.c src/run/checkpoint.h src/run/fault.c src/run/fault.h src/run/loop.c \
  src/run/monitor.c src/run/paths.c src/run/problem.c src/run/problem.h src/run/progress.c src/run/progress.h \
  src/run/rasters.c src/run/report.c src/run/results.c src/run/schedule.c src/run/schedule.h src/run/set_up.c \
  src/run/solver.h src/run/start_from.c src/run/start_from.h src/run/version.c

include_HEADERS += include/weir.h
pkginclude_HEADERS += include/weir/petsc.h
