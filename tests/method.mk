check_PROGRAMS += tests/unit/test_theorems tests/unit/test_tiles tests/count_allocations
