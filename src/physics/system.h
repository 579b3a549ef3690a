/* A system of conservation laws, as pointwise functions on arrays of states. They know no cell, mesh or rank. */
#pragma once

#include "input/expression.h"
#include "limiter/tracer_limiter.h"

enum { WEIR_MAX_PARAMETERS = 6 };

typedef enum { WEIR_FLUX_LLF, WEIR_FLUX_HLL, WEIR_FLUX_HLLC, WEIR_FLUX_EXACT } WeirFlux;
extern const char *const weirFluxNames[];

/* How the flux damps jumps. A wave that is damped at a speed above its own is stiffer, above all on simplices. */
typedef enum {
  WEIR_DAMPING_ADVECTION, /* one wave, at its own speed */
  WEIR_DAMPING_UPWIND,    /* sound and flow, each at its own speed */
  WEIR_DAMPING_FASTEST,   /* any wave, at up to the speed of the fastest */
  WEIR_NUM_DAMPINGS
} WeirDamping;

/* The volume nodes of a batch of cells. */
typedef struct {
  int count;
  const WeirVec *states;     /* [variable * count + node] */
  const WeirVec *parameters; /* [node * numParameters + parameter] */
  const WeirVec *metrics; /* [node * metricStride + direction * dim + axis]: the flux is wanted along these vectors */
  int metricStride;
  WeirLookahead *ahead; /* may be NULL */
} WeirVolumeNodes;

/* The nodes of a batch of faces. The normals have unit length and point from left to right. */
typedef struct {
  int count;
  WeirVec *left, *right;     /* [variable * count + node]; in: the states; out: each side's outflow times the area */
  const WeirVec *parameters; /* [node * numParameters + parameter] */
  const WeirVec *normals;    /* [node * normalStride + axis], followed by the area */
  int normalStride;
  WeirLookahead *ahead; /* may be NULL */
  WeirVec rate;         /* out: the greatest wave speed times the area */
  WeirMask invalid;     /* out: lanes with a state for which the flux is undefined */
} WeirFaceNodes;

/* Subcells on one side of their subfaces, in the primitive variables, as [variable * count + subface]. */
typedef struct {
  int count;
  const WeirVec *means, *behind, *ahead; /* the last two as in WeirLimitedChange() */
  const WeirVec *normals;                /* as in WeirFaceNodes, of either sign */
  int normalStride;
  /* Only for a system with a bed, as [subface]. In: how far the subface's bed lies above the subcell's; the bed's row
     of `behind` then holds the surface's change. Out: a pressure on the subface that this side alone feels. */
  const WeirVec *rises;
  WeirVec *pressures;
  bool facesPolynomial; /* half of the change ahead reaches its value, which no state may pass */
  double outwards;      /* the sign that turns the normals away from these subcells */
  bool onCellFace;      /* the subfaces lie on the boundary of their cell */
} WeirSubcellSlopes;

/* One node of a batch of boundary faces. */
typedef struct {
  const WeirVec *normal, *parameters;
  const WeirVec *inner, *average; /* the trace, and the average of its cell */
  const WeirVec *given;           /* the condition's data there */
} WeirBoundaryNode;

/* A coefficient of the equations that the user gives as a formula. */
typedef struct {
  char option[32];
  WeirExpression *expression; /* NULL for zero */
  double least;               /* a smaller value is a fault */
} WeirParameter;

typedef struct WeirSystem WeirSystem;

/* Gives the state beyond a boundary. */
typedef void WeirOuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer);

struct WeirSystem {
  const char *name;
  int dim;
  WeirFlux flux;
  int numVariables, numConserved; /* any further variables have traces and averages, but no equation */
  int numTracers;                 /* the last of the conserved variables; see tracers.h */
  struct WeirTracers *tracers;    /* NULL without any */
  int bed;      /* such a variable that the first one stands on, so that it is their sum that is smooth; or 0 */
  int momentum; /* the first variable of the momentum, or 0 */
  bool pushed[WEIR_MAX_VARIABLES];   /* a wall has a flux of this variable */
  bool optional[WEIR_MAX_VARIABLES]; /* this primitive variable is 0 unless the user gives it */
  const char *primitiveNames[WEIR_MAX_VARIABLES], *totalNames[WEIR_MAX_VARIABLES];
  int numLeast, least[2]; /* the primitive variables whose least averages are reported */
  const char *rule;       /* what makes a state admissible, for messages */
  int numParameters;
  bool parametersOnFaces;
  WeirParameter parameters[WEIR_MAX_PARAMETERS];
  WeirExpression *sources[WEIR_MAX_VARIABLES]; /* -source_TOTAL, or NULL */
  WeirAdmissibleSet set;
  void *data; /* the system's own parameters, freed with it */

  /* What the flux and the set are like. */
  WeirDamping damping;
  /* The outflow at a node is at most this times the face's fastest wave speed times the inner state. The paper's
     general bound is 2. LLF, and every flux for a scalar, needs only 1. */
  double outflowFactor;
  bool bounded; /* the set is one in which an average may have no room to spare, so only the guaranteed step keeps it */

  /* [variable * count + point] */
  void (*fromPrimitive)(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state);
  void (*toPrimitive)(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive);
  /* fluxes[(variable * dim + direction) * WeirFluxStride(count) + node] */
  void (*volumeFlux)(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes);
  void (*faceFlux)(const WeirSystem *system, WeirFaceNodes *nodes);
  /* The primitive variables on the subfaces. WeirReconstructEach() serves any system. */
  void (*reconstruct)(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives);
  /* For each variable, the inverse of a size that is natural to it in this state. */
  void (*inverseScales)(const WeirSystem *system, const WeirVec *state, WeirVec *inverses);
  /* Only over a bed. The rise of the pressure from a depth to another, under a surface that changes by `change`. */
  WeirVec (*pressureRise)(const WeirSystem *system, WeirVec from, WeirVec to, WeirVec change);
  WeirOuterState *wallState;
  /* May be NULL. The lanes in which a user's state is allowed, if that is not for the set to say. Such a set is an
     interval that follows the range of the data. */
  WeirMask (*allowsData)(const WeirSystem *system, const WeirVec *state);
  /* May be NULL. The mean jump of the first variable across faces, if that is not the difference of its traces. */
  WeirVec (*firstJump)(const WeirSystem *system, const WeirFaceNodes *nodes, const double *weights);
  /* May be NULL. Further sources of all variables, at one point of the chosen lanes. */
  void (*sourceFunction)(const WeirSystem *system, WeirMask lanes, const WeirVec *state, const WeirVec *position,
                         double time, WeirVec *rates);

  double volumeFlops, faceFlops; /* for a node */
};

/* As the system's own two functions, but with the variables that have no equation. */
void WeirAllToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive);
void WeirAllFromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state);

/* Collective in its faults. Builds the system that -equation names. */
PetscErrorCode WeirSystemCreate(WeirOptions *options, int dim, WeirSystem **system);
PetscErrorCode WeirSystemDestroy(WeirSystem **system);

/* The place of an option's value in a list that ends with NULL, or `fallback` if it has no value. */
int WeirChoiceIndex(const char *value, const char *const *choices, int fallback);

/* The components of a vector along axes that the mesh lacks, PREFIXz say, may be given, but only as zero. */
PetscErrorCode WeirCheckSpareAxes(WeirOptions *options, int dim, const char *prefix);

/* For the systems' own files. */
PetscErrorCode WeirSystemSetUpEuler(WeirOptions *options, WeirSystem *system);
PetscErrorCode WeirSystemSetUpAdvection(WeirOptions *options, WeirSystem *system);
PetscErrorCode WeirSystemSetUpShallowWater(WeirOptions *options, WeirSystem *system);
PetscErrorCode WeirSystemSetUpBurgers(WeirOptions *options, WeirSystem *system);
PetscErrorCode WeirSystemAddParameter(WeirOptions *options, WeirSystem *system, const char *option, double least);
/* Adds the parameters PREFIX_x and so on, if any of them is given. */
PetscErrorCode WeirSystemAddVectorParameter(WeirOptions *options, WeirSystem *system, const char *prefix);
/* Also sets what follows from the flux for a system with several waves. */
void WeirSystemChooseFlux(WeirOptions *options, WeirSystem *system, WeirFlux fallback);
/* Limits each variable by itself. */
void WeirReconstructEach(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives);
void WeirSystemNameMomentum(WeirSystem *system);
void WeirReflectMomentum(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer);
