check_PROGRAMS += tests/unit/test_api tests/unit/test_exact_sum tests/unit/test_schedule tests/lone_fault \
  examples/convergence
