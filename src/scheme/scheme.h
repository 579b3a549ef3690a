/* The discontinuous Galerkin method in space: one stage of it, as a sweep along a route.

   Owns: the grid, the field, the data and the boundary's parts that it builds for a problem, and the limiters. Touches:
   the field, which only it updates, with the help of the model's hooks. It never asks which system it solves. */
#pragma once

#include "element/small_scales.h"
#include "grid/route.h"
#include "scheme/model.h"

/* The method's tables for one cell shape. */
typedef struct {
  WeirLimiter limiter;
  WeirSmallScales smallScales, highestModes; /* if the method is viscous */
  double flops[2];                           /* of a cell's residual, if it is not affine and if it is */
} WeirShapeRules;

/* The tables and the scratch space of subcells.h. */
typedef struct {
  /* With subfaces in the lanes: [vector][node], [node][vector] and [vector]. The last two are 0 in the spare lanes. */
  WeirVec *toSubfaces, *toFaceNodes, *subfaceWeights;
  WeirVec *faceRoom, *faceNormals, *parameters, *extended;
  /* [batch], from a model with a bed: the rises of WeirSubcellSlopes, for each side of WeirSubcellsSide(). */
  const WeirVec **rises;
  struct WeirFineFlux *fineFluxes; /* [lane] */
} WeirCapturing;

enum { WEIR_MAX_SOURCES = 8 };

/* A source's rate in time, from one of the two. The steps resolve it, and end at a table's rows. */
typedef struct WeirSignal {
  WeirExpression *formula;
  WeirTimeTable *table;
  const struct WeirSignal *next;
} WeirSignal;

struct WeirScheme {
  const WeirProblem *problem;
  const WeirSystem *system;
  const WeirModel *model;
  void *modelState;
  WeirMethod method;
  WeirPool pool;

  WeirGrid *grid;
  WeirField *field;
  WeirData *data;
  int numParts;
  WeirBoundaryPart *parts; /* [condition] */
  bool unsteady;           /* whether any data varies in time */

  WeirShapeRules rules[WEIR_NUM_SHAPES];
  WeirCapturing capturing;
  int numSources;
  WeirSource sources[WEIR_MAX_SOURCES];
  unsigned sourceFindings; /* of given_source.c on this rank, as bits, for warnings alone */
  WeirFaceHook faceHook;   /* a source may fill it */
  const WeirSignal *signals;
  struct WeirLedger *ledger;
  WeirRoute everywhere;
  WeirVec *needs; /* [batch]: the inverse of the longest step that each cell allows, if cells may take their own */
  const WeirVec *stretches; /* [batch]: each cell's step over the task's, while cells keep their own pace; or NULL */
  enum { WEIR_RELEASE_FITTING, WEIR_RELEASE_NONE, WEIR_RELEASE_ALL } release; /* of the troubled cells, in this step */
  struct WeirLevels *levels;                                                  /* NULL if steps are never local */
  struct WeirRest *rest;                                                      /* NULL if no cell may rest */
  const WeirStageTask *levelTask; /* the stage that one level is taking, or NULL */
  int level;                      /* and that level */
  uint8_t *quietSteps;            /* [batch]: kept by a model whose batches may sleep, and else NULL */
  int mostPoints;                 /* the most nodes, basis functions or subcells of a cell */
  struct {
    WeirVec *values, *fluxes, *residual; /* of one batch */
    WeirVec *undrained;                  /* its mass before a sink, which sets the rounding of its tracers; else 0 */
  } scratch;
};

/* Those that return an error code are collective. */

/* scheme.c. Builds all, and projects the initial state. The mesh and the problem must outlive the scheme. After a fault
   it is still to be destroyed. */
PetscErrorCode WeirSchemeCreate(const WeirMesh *mesh, const WeirProblem *problem, WeirScheme **created);
PetscErrorCode WeirSchemeDestroy(WeirScheme **scheme);
/* Limits the initial state, and shows it to the model and the boundaries. */
PetscErrorCode WeirSchemeStart(WeirScheme *scheme, WeirTally *tally);
/* Its limiting alone, which needs the averages of the halo. */
void WeirSchemeLimitState(WeirScheme *scheme, WeirTally *tally);
/* Rebuilds the traces and averages from the state. */
void WeirSchemeRefresh(const WeirScheme *scheme);
/* Makes the result of the last stage the state. Local steps have done that as they went. */
void WeirSchemeAccept(WeirScheme *scheme, double time, bool wasLocal);
/* Warns of what makes the present state doubtful. */
PetscErrorCode WeirSchemeReview(const WeirScheme *scheme);
size_t WeirSchemeBytes(const WeirScheme *scheme);
/* For a model's setUp(). Sources act in the order in which they are added. */
void WeirSchemeAddSource(WeirScheme *scheme, WeirSource source);
/* Likewise. The scheme borrows the formula or the table. */
PetscErrorCode WeirSchemeAddSignal(WeirScheme *scheme, WeirSignal signal);

/* sweep.c. The first stage is split around the reduction that gives the step. */
PetscErrorCode WeirSchemeFirstFluxes(WeirScheme *scheme, const WeirRoute *route, double time, WeirTally *tally);
PetscErrorCode WeirSchemeStage(WeirScheme *scheme, const WeirRoute *route, const WeirStageTask *task, WeirTally *tally);
/* After the first fluxes: a short forward-Euler step, whose averages are there to be read until WeirSchemeRefresh(). */
PetscErrorCode WeirSchemeTrialStep(WeirScheme *scheme, double time, WeirTally *tally, double *length);
/* Raises the stable rate to what the sources need at a time. */
void WeirSchemeSourceRates(WeirScheme *scheme, double time, WeirTally *tally);

static inline const WeirShapeRules *WeirBatchRules(const WeirScheme *scheme, const WeirBatch *batch)
{
  return &scheme->rules[batch->reference->element.shape];
}

/* An average that has passed one of a scalar's -bounds looks like one that the quadrature has carried there, so no
   stage fails by it. Each must keep to the guaranteed step instead, which leaves this much room for speeds to rise. */
#define WEIR_BOUNDS_HEADROOM (17.0 / 16)

/* From the guaranteed rate of a forward-Euler step to that of a whole one. */
static inline double WeirGuaranteeFactor(const WeirScheme *scheme)
{
  return scheme->method.longestStage * (scheme->system->bounded ? WEIR_BOUNDS_HEADROOM : 1);
}

/* An admissible M. */
static inline WeirVec WeirBatchWeight(const WeirScheme *scheme, const WeirBatch *batch)
{
  const WeirLimiter *limiter = &WeirBatchRules(scheme, batch)->limiter;
  return batch->affine ? WeirSplat(limiter->weight) : WeirLimiterWeight(limiter, WeirBatchLeastShare(batch));
}

/* WeirFieldCells(), ready for the limiter. */
static inline WeirCells WeirBatchCells(const WeirScheme *scheme, PetscInt index, WeirVec *state, WeirVec *averages)
{
  WeirCells cells = WeirFieldCells(scheme->field, index, state, averages);
  cells.weight = WeirBatchWeight(scheme, &scheme->grid->batches[index]);
  return cells;
}

/* A batch sleeps while its state, traces and fluxes are all zero. The step in which they became so counts as one, and
   each of the two registers that take turns needs another. */
static inline bool WeirIsAsleep(const WeirScheme *scheme, PetscInt batch)
{
  return scheme->quietSteps && scheme->quietSteps[batch] > 3;
}
