# weir-plot is a Python package and a launcher, which knows where the package lies: in the sources, or installed.
plotdir = $(pkgdatadir)/python
plotpackagedir = $(plotdir)/weir_plot
dist_plotpackage_DATA = src/plot/weir_plot/__init__.py src/plot/weir_plot/boundary.py \
  src/plot/weir_plot/fields.py src/plot/weir_plot/main.py \
  src/plot/weir_plot/measured.py src/plot/weir_plot/missing.py src/plot/weir_plot/monitor.py src/plot/weir_plot/probes.py \
  src/plot/weir_plot/raster.py src/plot/weir_plot/schlieren.py src/plot/weir_plot/snapshot.py src/plot/weir_plot/style.py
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
