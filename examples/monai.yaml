# The run-up at Monai in the Okushiri tsunami of 1993, in the 1:400 model of CRIEPI (Matsuyama and Tanaka, 2001).
# The data is benchmark 7 of the US National Tsunami Hazard Mitigation Program. docs/validation.md says more.
#   Benchmark_2_Bathymetry.asc  github.com/anuga-community/anuga_core, validation_tests/experimental_data/okushiri
#   Benchmark_2_input.txt       github.com/rjleveque/nthmp-benchmark-problems, BP07-DmitryN-Monai_valley_beach
# Put both files beside this one, or run it as
#   weir monai.yaml -bed_file DATA/Benchmark_2_Bathymetry.asc -bc_xmin_file DATA/Benchmark_2_input.txt
equation: shallow_water
dm_plex_box: {faces: "98,61", upper: "5.488,3.402"}
bed_file: Benchmark_2_Bathymetry.asc
manning: 0.0025
initial_surface: 0
bc_xmin_type: surface
bc_xmin_file: Benchmark_2_input.txt
bc_default_type: wall
final_time: 22.5
probe_points: monai_gauges.csv
probe_interval: 0.05
