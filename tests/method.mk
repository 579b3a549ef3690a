check_PROGRAMS += tests/unit/test_theorems tests/count_allocations
