include_HEADERS += include/weir.h

libweir_la_SOURCES += src/base/exact_sum.c src/base/log.c \
  src/output/checksum.c src/output/file.c src/output/hdf5_writer.c \
  src/output/hdf5_driver.c src/output/hdf5_driver.h src/output/json.c src/output/lagrange.c \
  src/output/probes.c src/output/records.c src/output/sampler.c src/output/series.c src/output/snapshot.c \
  src/output/pieces.c src/output/slabs.c src/output/summary.c \
  src/run/api.c src/run/checkpoint.c src/run/doubts.c src/run/fault.c src/run/loop.c src/run/paths.c \
  src/run/progress.c src/run/report.c src/run/results.c src/run/schedule.c src/run/set_up.c src/run/version.c

bin_PROGRAMS += weir
weir_SOURCES = src/app/weir.c
weir_LDADD = libweir-internal.la

# weir-plot is a Python package and a launcher, which knows where the package lies: in the sources, or installed.
plotdir = $(pkgdatadir)/python
plotpackagedir = $(plotdir)/weir_plot
dist_plotpackage_DATA = src/plot/weir_plot/__init__.py src/plot/weir_plot/fields.py src/plot/weir_plot/main.py \
  src/plot/weir_plot/measured.py src/plot/weir_plot/missing.py src/plot/weir_plot/probes.py src/plot/weir_plot/raster.py \
  src/plot/weir_plot/snapshot.py src/plot/weir_plot/style.py
EXTRA_DIST += src/plot/weir-plot.in
CLEANFILES += weir-plot
PLOT_LAUNCHER = sed -e "s|@PYTHON[@]|$$(command -v $(PYTHON) || echo $(PYTHON))|" $(srcdir)/src/plot/weir-plot.in

all-local: weir-plot
weir-plot: src/plot/weir-plot.in Makefile
	$(AM_V_GEN)$(PLOT_LAUNCHER) -e 's|@plotdir[@]|$(abs_srcdir)/src/plot|' >$@ && chmod +x $@

.PHONY: install-weir-plot uninstall-weir-plot
install-exec-local: install-weir-plot
install-weir-plot:
	$(MKDIR_P) '$(DESTDIR)$(bindir)'
	$(PLOT_LAUNCHER) -e 's|@plotdir[@]|$(plotdir)|' >'$(DESTDIR)$(bindir)/weir-plot'
	chmod 755 '$(DESTDIR)$(bindir)/weir-plot'
uninstall-local: uninstall-weir-plot
uninstall-weir-plot:
	rm -f '$(DESTDIR)$(bindir)/weir-plot'
