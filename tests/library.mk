check_PROGRAMS += examples/weno examples/ten_moment/ten_moment tests/user_systems tests/unit/test_limiter_arrays \
  tests/unit/test_equations
examples_weno_LDADD = libweir-limiter.la -lm
examples_weno_LDFLAGS = -no-install $(WEIR_AS_NEEDED)
