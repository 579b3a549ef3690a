/* A system of conservation laws, as pointwise functions on arrays of states. They know no cell, mesh or rank. */
#pragma once

#include "input/expression.h"
#include "limiter/oscillation.h"
#include "physics/outflow.h"

enum { WEIR_MAX_FIELDS = 3 };

typedef enum { WEIR_FLUX_LLF, WEIR_FLUX_HLL, WEIR_FLUX_HLLC, WEIR_FLUX_EXACT } WeirFlux;
extern const char *const weirFluxNames[];

typedef enum {
  WEIR_BOUNDARY_WALL,
  WEIR_BOUNDARY_OUTFLOW,
  WEIR_BOUNDARY_STATE,
  WEIR_BOUNDARY_SURFACE,
  WEIR_BOUNDARY_DISCHARGE
} WeirBoundaryKind;

/* The volume nodes of a batch of cells. */
typedef struct {
  int count;
  const WeirVec *states;  /* [variable * count + node] */
  const WeirVec *fields;  /* [node * numFields + field] */
  const WeirVec *metrics; /* [node * metricStride + direction * dim + axis]: the flux is wanted along these vectors */
  int metricStride;
  WeirLookahead *ahead; /* may be NULL */
} WeirVolumeNodes;

/* The nodes of a batch of faces. The normals have unit length and point from left to right. */
typedef struct {
  int count;
  WeirVec *left, *right;  /* [variable * count + node]; in: the states; out: each side's outflow times the area */
  const WeirVec *fields;  /* [node * numFields + field] */
  const WeirVec *normals; /* [node * normalStride + axis], followed by the area */
  int normalStride;
  WeirLookahead *ahead; /* may be NULL */
  WeirVec rate;         /* out: the greatest wave speed times the area */
  WeirMask invalid;     /* out: lanes with a state for which the flux is undefined */
} WeirFaceNodes;

/* One node of a batch of boundary faces. */
typedef struct {
  WeirBoundaryKind kind;
  const WeirVec *normal, *fields;
  const WeirVec *inner, *average; /* the trace, and the average of its cell */
  const WeirVec *given;           /* the user's state, or a level, or an inflow for each unit of area */
} WeirBoundaryNode;

/* A coefficient of the equations that the user gives as a formula. */
typedef struct {
  char option[32];
  WeirExpression *expression; /* NULL for zero */
  double least;               /* a smaller value is a fault */
} WeirField;

typedef struct WeirSystem WeirSystem;

struct WeirSystem {
  const char *name;
  int dim;
  WeirFlux flux;
  int numVariables, numConserved;    /* any further variables have traces and averages, but no equation */
  int momentum;                      /* the first variable of the momentum, or 0 */
  bool pushed[WEIR_MAX_VARIABLES];   /* a wall has a flux of this variable */
  bool optional[WEIR_MAX_VARIABLES]; /* this primitive variable is 0 unless the user gives it */
  bool terrain;                      /* shallow water, over a bed */
  const char *primitiveNames[WEIR_MAX_VARIABLES], *totalNames[WEIR_MAX_VARIABLES];
  int numLeast, least[2]; /* the primitive variables whose least averages are reported */
  const char *rule;       /* what makes a state admissible, for messages */
  int numFields;
  bool fieldsOnFaces;
  WeirField fields[WEIR_MAX_FIELDS];
  WeirAdmissibleSet set;
  WeirWaves waves;
  void *data; /* the system's own parameters, freed with it */

  /* For a scalar: the range that is kept, and whether the user chose it. Otherwise it follows the data's sign. */
  bool scalar, bounded;
  double bounds[2];
  double inverseSpan; /* of the data's range, which sets the scale of oscillations */

  void (*fromPrimitive)(const WeirSystem *system, const WeirVec *primitive, WeirVec *state);
  void (*toPrimitive)(const WeirSystem *system, const WeirVec *state, WeirVec *primitive);
  /* fluxes[(variable * dim + direction) * WeirFluxStride(count) + node] */
  void (*volumeFlux)(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes);
  void (*faceFlux)(const WeirSystem *system, WeirFaceNodes *nodes);
  /* The state beyond a boundary of any kind but `state`. */
  void (*outerState)(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer);
  /* May be NULL. Takes its place at an outflow boundary, and sets all of the nodes' right states. */
  void (*openStates)(const WeirSystem *system, const WeirOpenFaces *open, WeirFaceNodes *nodes);
  /* May be NULL. The shares by which a trace exceeds the initial one, less what waves that have left explain. */
  void (*openDrift)(const WeirSystem *system, const WeirVec *inner, const WeirVec *initial, ptrdiff_t stride,
                    const WeirVec *normal, WeirVec drifts[WEIR_NUM_DRIFTS]);
  /* May be NULL. What a linear source that is solved exactly adds to the states in the given time. */
  void (*drift)(const WeirSystem *system, const WeirVolumeNodes *nodes, double time, WeirVec *increments);

  double volumeFlops, faceFlops; /* for a node */
};

/* The outflow at a node is at most this times the face's fastest wave speed times the inner state. The paper's general
   bound is 2. LLF, and every flux for a scalar, needs only 1. */
static inline double WeirSpeedCapFactor(const WeirSystem *system)
{
  return system->scalar || system->flux == WEIR_FLUX_LLF ? 1 : 2;
}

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
PetscErrorCode WeirSystemAddField(WeirOptions *options, WeirSystem *system, const char *option, double least);
/* Adds the fields PREFIX_x and so on, if any of them is given. */
PetscErrorCode WeirSystemAddVectorField(WeirOptions *options, WeirSystem *system, const char *prefix);
void WeirSystemChooseFlux(WeirOptions *options, WeirSystem *system, WeirFlux fallback);
void WeirSystemNameMomentum(WeirSystem *system);
void WeirReflectMomentum(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer);
