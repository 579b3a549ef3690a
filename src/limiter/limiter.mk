libweir_la_SOURCES += \
  src/limiter/admissible.h src/limiter/arrays.c src/limiter/cells.c src/limiter/cells.h src/limiter/gas.h \
  src/limiter/gas_set.c src/limiter/positivity.c src/limiter/positivity.h src/limiter/state_set.c \
  src/limiter/state_set.h src/limiter/subcell_limiter.c src/limiter/subcell_limiter.h \
  src/limiter/tracer_limiter.c src/limiter/tracer_limiter.h

# The limiter by itself, from objects that libweir holds too. None of them may use MPI or PETSc.
pkginclude_HEADERS += include/weir/limiter.h
pkgconfig_DATA += weir-limiter.pc
lib_LTLIBRARIES += libweir-limiter.la
libweir_limiter_la_SOURCES = src/limiter/arrays.c src/limiter/state_set.c src/limiter/gas_set.c \
  src/element/shape.c src/element/weights.c src/element/weights_rule.c
libweir_limiter_la_LIBADD = -lm
libweir_limiter_la_LDFLAGS = -version-info 0:0:0 -export-symbols libweir-limiter.sym $(WEIR_AS_NEEDED)
EXTRA_libweir_limiter_la_DEPENDENCIES = libweir-limiter.sym

CLEANFILES += libweir-limiter.sym
libweir-limiter.sym: include/weir/limiter.h
	$(AM_V_GEN)cat $(srcdir)/include/weir/limiter.h | $(LIST_FUNCTIONS) >$@
