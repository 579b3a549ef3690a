check_PROGRAMS += tests/unit/test_runge_kutta
