check_PROGRAMS += tests/unit/test_euler_flux
