/* A fifth-order WENO finite-volume scheme for a gas, kept positive by weir/limiter.h, on two rarefactions that pull
   apart and leave a vacuum.

     cc weno.c $(pkg-config --cflags --libs weir-limiter) -o weno
     ./weno [CELLS [unlimited]] */
#include <weir/limiter.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { VARIABLES = 3, MAX_CELLS = 10000 };
enum { LEFT, RIGHT, RETENTIONAL, POINTS };

/* The gas fills [-1, 1], and moves away from 0. */
static const double ratio = 1.4, density = 7, velocity = 1, pressure = 0.2, finalTime = 0.6;

typedef struct {
  int n;
  WeirStateSet *set; /* NULL for no limiting */
  double points[VARIABLES * POINTS * MAX_CELLS], rates[VARIABLES * MAX_CELLS];
} Scheme;

static double *Points(Scheme *scheme, int variable, int point)
{
  return scheme->points + (variable * POINTS + point) * scheme->n;
}

/* Jiang and Shu's value at the face between the cells c and d. */
static double Weno(double a, double b, double c, double d, double e)
{
  const double values[3] = {(2 * a - 7 * b + 11 * c) / 6, (-b + 5 * c + 2 * d) / 6, (2 * c + 5 * d - e) / 6};
  const double bends[3] = {a - 2 * b + c, b - 2 * c + d, c - 2 * d + e};
  const double slopes[3] = {a - 4 * b + 3 * c, b - d, 3 * c - 4 * d + e}, ideal[3] = {0.1, 0.6, 0.3};
  double sum = 0, total = 0;
  for (int s = 0; s < 3; s++) {
    const double roughness = 1e-6 + 13.0 / 12 * bends[s] * bends[s] + 0.25 * slopes[s] * slopes[s];
    sum += ideal[s] / (roughness * roughness) * values[s];
    total += ideal[s] / (roughness * roughness);
  }
  return sum / total;
}

static void Reconstruct(Scheme *scheme, const double *averages)
{
  const int n = scheme->n;
  for (int v = 0; v < VARIABLES; v++) {
    double *left = Points(scheme, v, LEFT), *right = Points(scheme, v, RIGHT), *mean = Points(scheme, v, RETENTIONAL);
    for (int i = 0; i < n; i++) {
      double u[5];
      for (int j = i - 2; j <= i + 2; j++) u[j - i + 2] = averages[v * n + (j < 0 ? 0 : j < n ? j : n - 1)];
      left[i] = Weno(u[4], u[3], u[2], u[1], u[0]);
      right[i] = Weno(u[0], u[1], u[2], u[3], u[4]);
      mean[i] = 0.5 * (left[i] + right[i]);
    }
    /* The two face values and the average are all that the limiter needs: there is no polynomial to build. */
    WeirRetentional(WeirInteriorWeight("interval", "total", 4), n, averages + v * n, mean, mean);
  }
  if (scheme->set) WeirDamp(scheme->set, n, averages, POINTS, scheme->points, NULL);
}

/* Returns the wave speed, which is not a number if the state is not that of a gas. */
static double Flux(Scheme *scheme, int point, int cell, double *u, double *flux)
{
  for (int v = 0; v < VARIABLES; v++) u[v] = Points(scheme, v, point)[cell];
  const double speed = u[1] / u[0], p = (ratio - 1) * (u[2] - 0.5 * speed * u[1]);
  flux[0] = u[1];
  flux[1] = speed * u[1] + p;
  flux[2] = speed * (u[2] + p);
  return u[0] > 0 && p > 0 ? fabs(speed) + sqrt(ratio * p / u[0]) : NAN;
}

/* The averages' rates of change, with the local Lax-Friedrichs flux. Returns the stable step, or 0 on failure. */
static double Rates(Scheme *scheme, const double *averages)
{
  const int n = scheme->n;
  const double width = 2.0 / n;
  double fastest = 0;
  Reconstruct(scheme, averages);
  for (int face = 0; face <= n; face++) {
    double u[2][VARIABLES], f[2][VARIABLES];
    const double a = Flux(scheme, face > 0 ? RIGHT : LEFT, face > 0 ? face - 1 : 0, u[0], f[0]);
    const double b = Flux(scheme, face < n ? LEFT : RIGHT, face < n ? face : n - 1, u[1], f[1]);
    if (isnan(a + b)) return 0;
    const double speed = fmax(a, b);
    fastest = fmax(fastest, speed);
    for (int v = 0; v < VARIABLES; v++) {
      const double flux = 0.5 * ((f[0][v] + speed * u[0][v]) + (f[1][v] - speed * u[1][v])) / width;
      if (face > 0) scheme->rates[v * n + face - 1] -= flux;
      if (face < n) scheme->rates[v * n + face] = flux;
    }
  }
  return 0.8 * width / fastest;
}

/* Shu and Osher's third-order step from u to next, of at most `step`. Returns its length, or 0 on failure. */
static double TryStep(Scheme *scheme, const double *u, double *next, double step)
{
  static const double kept[3] = {0, 0.75, 1.0 / 3};
  const int size = VARIABLES * scheme->n;
  memcpy(next, u, size * sizeof *u);
  for (int stage = 0; stage < 3; stage++) {
    const double stable = Rates(scheme, next);
    if (stable == 0) return 0;
    if (stage == 0) step = fmin(step, stable);
    if (stage == 0 && scheme->set) step = WeirOutflowCap(scheme->set, scheme->n, u, scheme->rates, 0.7, step);
    for (int i = 0; i < size; i++)
      next[i] = kept[stage] * u[i] + (1 - kept[stage]) * (next[i] + step * scheme->rates[i]);
    if (scheme->set && WeirFindInadmissible(scheme->set, scheme->n, next) >= 0) return 0;
  }
  return step;
}

static double ExactDensity(double x)
{
  const double sound = sqrt(ratio * pressure / density);
  const double share = (2 + (ratio - 1) * (fabs(x) / finalTime - velocity) / sound) / (ratio + 1);
  return density * pow(fmin(fmax(share, 0), 1), 2 / (ratio - 1));
}

static int Solve(Scheme *scheme)
{
  static double u[VARIABLES * MAX_CELLS], next[VARIABLES * MAX_CELLS];
  const int n = scheme->n;
  for (int i = 0; i < n; i++) {
    u[i] = density;
    u[n + i] = density * (2 * i < n ? -velocity : velocity);
    u[2 * n + i] = pressure / (ratio - 1) + 0.5 * density * velocity * velocity;
  }
  int steps = 0, retries = 0;
  double last = finalTime;
  for (double time = 0; time < finalTime; steps++) {
    /* The cap is exact for the first stage only. If a later one leaves the set, a shorter step cures it. */
    double step = TryStep(scheme, u, next, finalTime - time);
    for (int tries = 0; step == 0 && tries < 20; tries++, retries++) step = TryStep(scheme, u, next, last /= 2);
    if (step == 0) {
      (void)fprintf(stderr, "weno: a density or a pressure is negative at t = %g\n", time);
      return 2;
    }
    memcpy(u, next, VARIABLES * n * sizeof *u);
    time += last = step;
  }
  double error = 0, mass = 0, least = density;
  for (int i = 0; i < n; i++) {
    error += fabs(u[i] - ExactDensity(-1 + (2.0 * i + 1) / n));
    mass += u[i];
    least = fmin(least, u[i]);
  }
  return printf("steps %d\nretries %d\nmass %.15g\nleast_density %g\nrelative_l1_error %g\n", steps, retries,
                2 * mass / n, least, error / mass) < 0;
}

int main(int argc, char **argv)
{
  static Scheme scheme;
  char *end = "";
  const long cells = argc > 1 ? strtol(argv[1], &end, 10) : 200;
  const bool unlimited = argc == 3 && strcmp(argv[2], "unlimited") == 0;
  if (*end || cells < 2 || cells > MAX_CELLS || cells % 2 || argc > 2 + unlimited) {
    (void)fprintf(stderr, "usage: weno [CELLS [unlimited]], with an even number of cells up to %d\n", MAX_CELLS);
    return 1;
  }
  scheme.n = (int)cells;
  scheme.set = unlimited ? NULL : WeirStateSetCreateGas(1);
  const int status = Solve(&scheme);
  WeirStateSetDestroy(scheme.set);
  return status;
}
