/* Johnson and Rossmanith's outflow positivity limiting on plain arrays, for any finite-volume or discontinuous Galerkin
   code. It needs no MPI, PETSc or mesh. See docs/limiter-api.md.

   Arrays of states hold one variable after another: states[variable * count + i]. Nothing here keeps hidden state, so
   threads may share a set once it is complete. A cell's result does not depend on the other cells of a call. */
#ifndef WEIR_LIMITER_H
#define WEIR_LIMITER_H

#ifdef __cplusplus
extern "C" {
#endif

/* A convex set of admissible states. */
typedef struct WeirStateSet WeirStateSet;

/* Fills values[i] for `count` states. A value may depend only on its own state and on the context. */
typedef void WeirIndicator(void *context, int count, const double *states, double *values);

/* These return NULL if an argument is out of range or memory runs out. */

/* All finite states of 1 to 16 variables, for conditions to be added to. */
WeirStateSet *WeirStateSetCreate(int numVariables);
/* A scalar with low <= u <= high. Either bound may be infinite. */
WeirStateSet *WeirStateSetCreateScalar(double low, double high);
/* Shallow water: a depth that is not negative, and then 1 or 2 components of the discharge. */
WeirStateSet *WeirStateSetCreateWater(int dimension);
/* An ideal gas, of any gamma, with positive density and pressure: density, 1 to 3 momenta, and total energy. */
WeirStateSet *WeirStateSetCreateGas(int dimension);

/* Accepts NULL. */
void WeirStateSetDestroy(WeirStateSet *set);

/* These return 0, or else -1 and leave the set as it was: for a null argument, a number that is not finite, or more
   than 32 affine functionals or 8 indicators. */

/* Requires offset + sum of coefficients[v] * state[v] >= 0. */
int WeirStateSetAddAffine(WeirStateSet *set, const double *coefficients, double offset);
/* Requires indicator > 0. It must be concave where the affine functionals and the earlier indicators are positive.
   It is called elsewhere too, and may give anything there. */
int WeirStateSetAddConcave(WeirStateSet *set, WeirIndicator *indicator, void *context);

/* The first of the states that is not in the set, or -1 if all are. */
int WeirFindInadmissible(const WeirStateSet *set, int count, const double *states);

/* The optimal interior weight M*, rounded up, for a degree from 0 to 7. The shape is "interval", "square", "cube",
   "triangle" or "tetrahedron", and the space "total" or "tensor". NAN for anything else. */
double WeirInteriorWeight(const char *shape, const char *space, int degree);

/* The retentional state (M average - boundary mean) / (M - 1), for `count` numbers. With M <= 1 it is the average. */
void WeirRetentional(double weight, int count, const double *averages, const double *boundaryMeans, double *results);

/* Moves each cell's points towards its average, to average + theta (point - average), just far enough that all are
   admissible. A cell that needs nothing keeps its bits, and one whose average is not admissible gets theta = 0.
   The points are points[(variable * numPoints + point) * numCells + cell]. `thetas` may be NULL.
   Returns the number of cells that were damped. */
int WeirDamp(const WeirStateSet *set, int numCells, const double *averages, int numPoints, double *points,
             double *thetas);

/* The longest time, up to `step`, in which no cell loses more than `share` of what it holds, if the averages change at
   the given rates. The share lies between 0 and 1; the paper takes 0.7. Returns 0 if an average is not admissible, a
   rate is not finite, or the share or the step is out of range. The step must be finite. */
double WeirOutflowCap(const WeirStateSet *set, int numCells, const double *averages, const double *rates, double share,
                      double step);

#ifdef __cplusplus
}
#endif

#endif
