include_HEADERS += include/weir.h

libweir_la_SOURCES += src/base/exact_sum.c src/base/log.c \
  src/output/checksum.c src/output/file.c src/output/hdf5_writer.c src/output/json.c src/output/lagrange.c \
  src/output/probes.c src/output/records.c src/output/sampler.c src/output/series.c src/output/snapshot.c \
  src/output/summary.c \
  src/run/api.c src/run/checkpoint.c src/run/fault.c src/run/loop.c src/run/paths.c src/run/progress.c \
  src/run/report.c src/run/results.c src/run/schedule.c src/run/set_up.c src/run/version.c

# The program can be linked only once the stepper is in the tree.
EXTRA_PROGRAMS += weir
all-local: $(subst $(srcdir)/src/time/stepper.c,weir$(EXEEXT),$(wildcard $(srcdir)/src/time/stepper.c))
weir_SOURCES = src/app/weir.c
weir_LDADD = libweir-internal.la
