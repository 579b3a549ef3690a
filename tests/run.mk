check_PROGRAMS += tests/unit/test_exact_sum tests/unit/test_schedule
