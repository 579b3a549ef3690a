check_PROGRAMS += tests/unit/test_api tests/unit/test_exact_sum tests/unit/test_schedule tests/lone_fault \
  tests/host_program examples/convergence

# -rpath makes Libtool build a shared library, although it is never installed.
check_LTLIBRARIES = tests/full_disk.la
tests_full_disk_la_SOURCES = tests/full_disk.c
tests_full_disk_la_LDFLAGS = -module -shared -avoid-version -rpath /nowhere
