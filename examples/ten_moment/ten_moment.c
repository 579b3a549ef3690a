/* A system that Weir does not know: the ten-moment equations of a gas in two dimensions, whose pressure is a tensor P
   that must stay positive definite. The conserved variables are rho, rho v and E = (P + rho v v) / 2.
   The program takes the options of `weir`.

     mpicc -O3 -march=native -fno-math-errno ten_moment.c $(pkg-config --cflags --libs weir) -o ten_moment
     ./ten_moment rarefaction.yaml -output rarefaction */
#include <weir.h>

#include <math.h>
#include <stdio.h>

/* The variables lie `count` apart, and GCC vectorises a loop only if told that they do not overlap. */
#if defined(__GNUC__) && !defined(__clang__)
#define FOR_POINTS _Pragma("GCC ivdep") for (int i = 0; i < count; i++)
#else
#define FOR_POINTS for (int i = 0; i < count; i++)
#endif

enum { RHO, X, Y, XX, XY, YY, VARIABLES };

typedef struct {
  double rho, vx, vy, pxx, pxy, pyy;
} Gas;

static inline Gas FromState(const double *u, ptrdiff_t stride)
{
  const double inverse = 1 / u[RHO * stride], mx = u[X * stride], my = u[Y * stride];
  const double vx = mx * inverse, vy = my * inverse;
  return (Gas){u[RHO * stride],
               vx,
               vy,
               2 * u[XX * stride] - mx * vx,
               2 * u[XY * stride] - mx * vy,
               2 * u[YY * stride] - my * vy};
}

static inline void ToState(Gas g, double *u, ptrdiff_t stride)
{
  u[RHO * stride] = g.rho;
  u[X * stride] = g.rho * g.vx;
  u[Y * stride] = g.rho * g.vy;
  u[XX * stride] = 0.5 * (g.pxx + g.rho * g.vx * g.vx);
  u[XY * stride] = 0.5 * (g.pxy + g.rho * g.vx * g.vy);
  u[YY * stride] = 0.5 * (g.pyy + g.rho * g.vy * g.vy);
}

static void FromPrimitive(void *context, int count, const double *w, double *states)
{
  (void)context;
  FOR_POINTS {
    const double *at = w + i;
    ToState((Gas){at[0], at[X * count], at[Y * count], at[XX * count], at[XY * count], at[YY * count]}, states + i,
            count);
  }
}

static void ToPrimitive(void *context, int count, const double *states, double *w)
{
  (void)context;
  FOR_POINTS {
    const Gas g = FromState(states + i, count);
    const double values[VARIABLES] = {g.rho, g.vx, g.vy, g.pxx, g.pxy, g.pyy};
    for (ptrdiff_t v = 0; v < VARIABLES; v++) w[v * count + i] = values[v];
  }
}

/* The flux along an axis, given the velocity and the row of P along it. */
static inline void AxisFlux(Gas g, double speed, double px, double py, const double *u, ptrdiff_t count, double *flux)
{
  flux[2 * count * RHO] = speed * g.rho;
  flux[2 * count * X] = speed * u[X * count] + px;
  flux[2 * count * Y] = speed * u[Y * count] + py;
  flux[2 * count * XX] = speed * u[XX * count] + px * g.vx;
  flux[2 * count * XY] = speed * u[XY * count] + 0.5 * (px * g.vy + py * g.vx);
  flux[2 * count * YY] = speed * u[YY * count] + py * g.vy;
}

static void Flux(void *context, int count, const double *states, double *fluxes)
{
  (void)context;
  FOR_POINTS {
    const Gas g = FromState(states + i, count);
    AxisFlux(g, g.vx, g.pxx, g.pxy, states + i, count, fluxes + i);
    AxisFlux(g, g.vy, g.pxy, g.pyy, states + i, count, fluxes + count + i);
  }
}

static void WaveSpeeds(void *context, int count, const double *states, const double *normals, double *slowest,
                       double *fastest)
{
  (void)context;
  FOR_POINTS {
    const Gas g = FromState(states + i, count);
    const double nx = normals[i], ny = normals[count + i], speed = g.vx * nx + g.vy * ny;
    const double sound = sqrt(3 * (g.pxx * nx * nx + 2 * g.pxy * nx * ny + g.pyy * ny * ny) / g.rho);
    slowest[i] = speed - sound;
    fastest[i] = speed + sound;
  }
}

/* With the mirror R = I - 2 n n, the velocity becomes R v and the pressure R P R. */
static void Reflect(void *context, int count, const double *states, const double *normals, double *mirrored)
{
  (void)context;
  FOR_POINTS {
    const Gas g = FromState(states + i, count);
    const double nx = normals[i], ny = normals[count + i], a = ny * ny - nx * nx, b = -2 * nx * ny;
    ToState((Gas){g.rho, a * g.vx + b * g.vy, b * g.vx - a * g.vy, a * a * g.pxx + 2 * a * b * g.pxy + b * b * g.pyy,
                  a * b * (g.pxx - g.pyy) + (b * b - a * a) * g.pxy, b * b * g.pxx - 2 * a * b * g.pxy + a * a * g.pyy},
            mirrored + i, count);
  }
}

static void Scales(void *context, int count, const double *states, double *sizes)
{
  (void)context;
  FOR_POINTS {
    const double rho = states[i], energy = states[XX * count + i] + states[YY * count + i];
    sizes[i] = rho;
    sizes[X * count + i] = sizes[Y * count + i] = sqrt(2 * rho * energy);
    sizes[XX * count + i] = sizes[XY * count + i] = sizes[YY * count + i] = energy;
  }
}

/* P is positive definite if its two pivots are positive. The determinant would not do, since it is not concave. */
static void FirstPivot(void *context, int count, const double *states, double *values)
{
  (void)context;
  FOR_POINTS
    values[i] = FromState(states + i, count).pxx;
}

static void SecondPivot(void *context, int count, const double *states, double *values)
{
  (void)context;
  FOR_POINTS {
    const Gas g = FromState(states + i, count);
    values[i] = g.pyy - g.pxy * (g.pxy / g.pxx);
  }
}

static WeirStatus SetEquations(WeirSolver *solver)
{
  WeirStateSet *set = WeirStateSetCreate(VARIABLES);
  WeirStateSetAddAffine(set, (const double[VARIABLES]){[RHO] = 1}, 0);
  WeirStateSetAddConcave(set, FirstPivot, NULL);
  WeirStateSetAddConcave(set, SecondPivot, NULL);
  const WeirEquations equations = {
      .size = sizeof equations,
      .name = "ten_moment",
      .dimension = 2,
      .numVariables = VARIABLES,
      .primitiveNames = (const char *[]){"rho", "vx", "vy", "pxx", "pxy", "pyy"},
      .totalNames = (const char *[]){"mass", "momentum_x", "momentum_y", "energy_xx", "energy_xy", "energy_yy"},
      .admissible = set,
      .flux = Flux,
      .waveSpeeds = WaveSpeeds,
      .fromPrimitive = FromPrimitive,
      .toPrimitive = ToPrimitive,
      .reflect = Reflect,
      .scales = Scales};
  const WeirStatus status = WeirSetEquations(solver, &equations);
  WeirStateSetDestroy(set);
  return status;
}

int main(int argc, char **argv)
{
  WeirSolver *solver = NULL;
  int rank = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  WeirStatus status = WeirCreate(MPI_COMM_WORLD, &solver);
  if (!status) status = SetEquations(solver);
  if (!status) status = WeirSetArguments(solver, argc, argv);
  if (!status) status = WeirRun(solver);
  if (status && rank == 0) (void)fprintf(stderr, "ten_moment: %s\n", WeirGetError());
  WeirDestroy(&solver);
  WeirFinalize();
  MPI_Finalize();
  return (int)status;
}
