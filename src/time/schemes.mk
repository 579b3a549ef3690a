libweir_la_SOURCES += src/time/runge_kutta.c src/time/runge_kutta.h src/time/runge_kutta_table.h \
  src/time/stable_step.c src/time/stable_step_table.h
EXTRA_DIST += tools/check_accuracy.py tools/design_schemes.py tools/dg_spectra.py tools/rk_analysis.py \
  tools/stable_steps.py

noinst_PROGRAMS += bench/stability
bench_stability_SOURCES = bench/stability.c
bench_stability_LDADD = libweir-internal.la
