check_PROGRAMS += tests/unit/test_enclosure tests/unit/test_expression tests/unit/test_options tests/unit/test_raster tests/unit/test_tables
