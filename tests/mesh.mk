check_PROGRAMS += tests/mesh_dump
tests_mesh_dump_SOURCES = tests/mesh_dump.c
