/* Systems through the public interface. Usage: user_systems NAME [options of weir].
     gas       Euler's equations with gamma = 1.4, to compare with the built-in ones
     cooled    that gas with a sink of energy
     mixture   the same gas with a fraction c of a second species, between 0 and 1
     sound     linear acoustics: nothing to keep positive, and nothing optional
     fraction  a scalar between 0 and 1 that moves at the velocity (1, 1/2, 1/4); in 3D, and the others in 2D */
#include <weir.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

#if defined(__GNUC__) && !defined(__clang__)
#define FOR_POINTS _Pragma("GCC ivdep") for (int i = 0; i < count; i++)
#else
#define FOR_POINTS for (int i = 0; i < count; i++)
#endif

/* Row r of an array, at the loop's point. */
#define AT(array, r) (array)[(ptrdiff_t)(r)*count + i]
#define PRESSURE(u) (0.4 * (AT(u, 3) - 0.5 * (1 / AT(u, 0)) * (AT(u, 1) * AT(u, 1) + AT(u, 2) * AT(u, 2))))

/* The gas's functions serve the mixture if they have a context. */
static void GasFromPrimitive(void *mixed, int count, const double *w, double *u)
{
  FOR_POINTS {
    AT(u, 0) = AT(w, 0);
    AT(u, 1) = AT(w, 0) * AT(w, 1);
    AT(u, 2) = AT(w, 0) * AT(w, 2);
    AT(u, 3) = AT(w, 3) / 0.4 + 0.5 * AT(w, 0) * (AT(w, 1) * AT(w, 1) + AT(w, 2) * AT(w, 2));
    if (mixed) AT(u, 4) = AT(w, 0) * AT(w, 4);
  }
}

static void GasToPrimitive(void *mixed, int count, const double *u, double *w)
{
  FOR_POINTS {
    const double inverse = 1 / AT(u, 0), p = PRESSURE(u);
    AT(w, 0) = AT(u, 0);
    AT(w, 1) = AT(u, 1) * inverse;
    AT(w, 2) = AT(u, 2) * inverse;
    AT(w, 3) = p;
    if (mixed) AT(w, 4) = AT(u, 4) / AT(u, 0);
  }
}

static void GasFlux(void *mixed, int count, const double *u, double *f)
{
  FOR_POINTS {
    const double inverse = 1 / AT(u, 0), p = PRESSURE(u), mx = AT(u, 1), my = AT(u, 2), enthalpy = AT(u, 3) + p;
    const double vx = mx * inverse, vy = my * inverse;
    AT(f, 0) = mx;
    AT(f, 1) = my;
    AT(f, 2) = mx * vx + p;
    AT(f, 3) = AT(f, 4) = mx * vy;
    AT(f, 5) = my * vy + p;
    AT(f, 6) = vx * enthalpy;
    AT(f, 7) = vy * enthalpy;
    if (!mixed) continue;
    AT(f, 8) = vx * AT(u, 4);
    AT(f, 9) = vy * AT(u, 4);
  }
}

static void GasSpeeds(void *mixed, int count, const double *u, const double *n, double *slowest, double *fastest)
{
  (void)mixed;
  FOR_POINTS {
    const double inverse = 1 / AT(u, 0), speed = (AT(u, 1) * AT(n, 0) + AT(u, 2) * AT(n, 1)) * inverse;
    const double sound = sqrt(1.4 * PRESSURE(u) * inverse);
    slowest[i] = speed - sound;
    fastest[i] = speed + sound;
  }
}

static void GasReflect(void *mixed, int count, const double *u, const double *n, double *mirrored)
{
  memcpy(mirrored, u, (mixed ? 5 : 4) * sizeof *u * count);
  FOR_POINTS {
    const double push = 2 * (AT(u, 1) * AT(n, 0) + AT(u, 2) * AT(n, 1));
    AT(mirrored, 1) -= push * AT(n, 0);
    AT(mirrored, 2) -= push * AT(n, 1);
  }
}

static void GasPressure(void *context, int count, const double *u, double *values)
{
  (void)context;
  FOR_POINTS
    values[i] = PRESSURE(u);
}

static void Cooling(void *context, int count, const double *u, const double *x, double time, double *rates)
{
  (void)context;
  FOR_POINTS
    AT(rates, 3) = -1e5 * time * (x[i] * x[i]) * (x[i] * x[i]) * PRESSURE(u);
}

static void SoundFlux(void *context, int count, const double *u, double *f)
{
  (void)context;
  FOR_POINTS {
    AT(f, 0) = AT(u, 1);
    AT(f, 1) = AT(u, 2);
    AT(f, 2) = AT(f, 5) = AT(u, 0);
    AT(f, 3) = AT(f, 4) = 0;
  }
}

static void SoundSpeeds(void *context, int count, const double *u, const double *n, double *slowest, double *fastest)
{
  (void)context, (void)u, (void)n;
  FOR_POINTS
    slowest[i] = -(fastest[i] = 1);
}

static void FractionFlux(void *context, int count, const double *u, double *f)
{
  (void)context;
  FOR_POINTS {
    AT(f, 0) = u[i];
    AT(f, 1) = 0.5 * u[i];
    AT(f, 2) = 0.25 * u[i];
  }
}

static void FractionSpeeds(void *context, int count, const double *u, const double *n, double *slowest, double *fastest)
{
  (void)context, (void)u;
  FOR_POINTS
    slowest[i] = fastest[i] = AT(n, 0) + 0.5 * AT(n, 1) + 0.25 * AT(n, 2);
}

static WeirStatus SetEquations(WeirSolver *solver, const char *name)
{
  static const char *const gasNames[] = {"rho", "vx", "vy", "p", "c"}, *const soundNames[] = {"p", "vx", "vy"};
  static const char *const totals[] = {"mass", "momentum_x", "momentum_y", "energy", "species"};
  static int mixed;
  WeirEquations e = {.size = sizeof e, .name = name, .dimension = 2, .totalNames = totals};
  WeirStateSet *set = NULL;
  if (strcmp(name, "sound") == 0) {
    set = WeirStateSetCreate(e.numVariables = 3);
    e.primitiveNames = soundNames;
    e.flux = SoundFlux;
    e.waveSpeeds = SoundSpeeds;
  } else if (strcmp(name, "fraction") == 0) {
    set = WeirStateSetCreateScalar(0, 1);
    e.dimension = 3;
    e.numVariables = 1;
    e.primitiveNames = gasNames + 4;
    e.flux = FractionFlux;
    e.waveSpeeds = FractionSpeeds;
  } else {
    e.context = strcmp(name, "mixture") == 0 ? &mixed : NULL;
    set = WeirStateSetCreate(e.numVariables = e.context ? 5 : 4);
    WeirStateSetAddAffine(set, (const double[]){1, 0, 0, 0, 0}, 0);
    if (e.context) WeirStateSetAddAffine(set, (const double[]){0, 0, 0, 0, 1}, 0);
    if (e.context) WeirStateSetAddAffine(set, (const double[]){1, 0, 0, 0, -1}, 0);
    WeirStateSetAddConcave(set, GasPressure, NULL);
    e.primitiveNames = gasNames;
    e.flux = GasFlux;
    e.waveSpeeds = GasSpeeds;
    e.fromPrimitive = GasFromPrimitive;
    e.toPrimitive = GasToPrimitive;
    e.reflect = GasReflect;
  }
  e.admissible = set;
  const WeirStatus status = WeirSetEquations(solver, &e);
  WeirStateSetDestroy(set);
  return !status && strcmp(name, "cooled") == 0 ? WeirSetSource(solver, Cooling) : status;
}

int main(int argc, char **argv)
{
  WeirSolver *solver = NULL;
  if (argc < 2 || MPI_Init(&argc, &argv) || WeirCreate(MPI_COMM_WORLD, &solver)) return 1;
  WeirStatus status = SetEquations(solver, argv[1]);
  if (!status) status = WeirSetArguments(solver, argc - 1, argv + 1);
  if (!status) status = WeirRun(solver);
  if (status) (void)fprintf(stderr, "%s\n", WeirGetError());
  return WeirDestroy(&solver) || WeirFinalize() || MPI_Finalize() ? 3 : (int)status;
}
