check_PROGRAMS += tests/unit/test_weights tests/unit/test_bernstein
tests_unit_test_bernstein_SOURCES = tests/unit/test_bernstein.c src/weights/bernstein.c
tests_unit_test_bernstein_LDADD = $(CMOCKA_LIBS) -lm
