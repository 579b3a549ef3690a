/* Weir as a library: carries a sine wave once around a periodic line on ever finer meshes, and prints the order of
   accuracy and the value at one point.

     mpicc convergence.c $(pkg-config --cflags --libs weir) -lm -o convergence
     mpirun -n 2 ./convergence */
#include <weir.h>

#include <math.h>
#include <stdio.h>

static WeirStatus Solve(int cells, double *error, double *crest)
{
  char count[16];
  (void)snprintf(count, sizeof count, "%d", cells);
  const char *options[][2] = {{"equation", "advection"},
                              {"velocity_x", "1"},
                              {"dm_plex_box_faces", count},
                              {"dm_plex_box_bd", "periodic"},
                              {"initial_u", "2 + sin(2*pi*x)"},
                              {"exact_u", "2 + sin(2*pi*(x - t))"},
                              {"degree", "2"},
                              {"final_time", "1"},
                              {"quiet", "1"}};
  const double position[3] = {0.25, 0, 0};

  WeirSolver *solver = NULL;
  WeirStatus status = WeirCreate(MPI_COMM_WORLD, &solver);
  for (size_t i = 0; !status && i < sizeof options / sizeof *options; i++)
    status = WeirSetOption(solver, options[i][0], options[i][1]);
  if (!status) status = WeirRun(solver);
  if (!status) status = WeirGetNumber(solver, "errors.u.l2", error);
  if (!status) status = WeirSample(solver, "u", 1, position, crest);
  (void)WeirDestroy(&solver);
  return status;
}

int main(int argc, char **argv)
{
  int rank = 0;
  (void)MPI_Init(&argc, &argv);
  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  WeirStatus status = WEIR_OK;
  double coarser = 0;
  for (int cells = 16; !status && cells <= 64; cells *= 2) {
    double error = 0, crest = 0;
    status = Solve(cells, &error, &crest);
    if (rank) continue;
    if (status) (void)fprintf(stderr, "%s\n", WeirGetError());
    else if (coarser > 0)
      (void)printf("%d cells: error %.2e, order %.2f, u(0.25) = %.6f\n", cells, error, log2(coarser / error), crest);
    coarser = error;
  }

  (void)WeirFinalize();
  (void)MPI_Finalize();
  return (int)status;
}
