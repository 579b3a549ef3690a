/* The discrete solution on one rank, and what the files of this folder share.

   Cells lie in batches, one cell a lane. Each face of a batch has a slot in one array, which holds the cells' traces
   until the face's flux replaces them, and the flux until the cells' update writes the next traces. A stage is a
   single sweep over the batches, which computes each face just before the first batch that needs it, so that the slots
   pass through the cache once. Batches that touch the halo come last. */
#pragma once

#include "element/fine_rule.h"
#include "input/time_table.h"
#include "limiter/oscillation.h"
#include "limiter/positivity.h"
#include "mesh/mesh.h"
#include "physics/system.h"
#include "time/runge_kutta.h"

/* At its end, a slot holds what the face tells the cell besides the flux. */
enum { WEIR_SLOT_RATE, WEIR_SLOT_JUMP, WEIR_SLOT_EXTRAS };

typedef enum { WEIR_TIME_STEP_OUTFLOW, WEIR_TIME_STEP_GUARANTEED, WEIR_TIME_STEP_STABLE } WeirTimeStepKind;

typedef struct {
  int degree;
  WeirSpace space;
  WeirLimiterChoice limiter;
  bool oscillationControl;
  WeirTimeStepKind timeStep;
  double outflowCap;
  const WeirRungeKutta *rungeKutta;
} WeirMethod;

/* The geometry at the nodes of the latest batch that asked for it. */
typedef struct {
  const struct WeirBatch *batch;
  WeirVec *values;
} WeirExpansion;

/* All that belongs to one cell shape. */
typedef struct {
  WeirElement element;
  WeirFineRule fine;
  WeirLimiter limiter;
  WeirOscillationControl control;
  WeirStepRule stepRule;
  WeirExpansion *expansion; /* if cells that are not affine keep only their multilinear map, and else NULL */
} WeirReference;

/* Cells of one shape that are all affine or all not, so that a cell's arithmetic does not depend on its batch.
   Lanes beyond numCells repeat lane 0. */
typedef struct WeirBatch {
  const WeirReference *reference;
  bool affine;
  uint8_t packedFaces; /* as bits: the slots that are packed between the batch's updates */
  bool unpacked;       /* they hold fluxes, and have been unpacked already */
  int numCells;
  PetscInt facesEnd;          /* the inner face batches before this one must be done first */
  PetscInt coldEnd;           /* and they touch the cold slots before this one */
  size_t state, slots, nodes; /* offsets of the coefficients, the slots and the volume nodes */
  WeirVec *geometry;          /* starts with the inverse volume and the limiter's weight */
  PetscInt cells[WEIR_LANES];
  PetscInt neighbours[WEIR_MAX_FACES][WEIR_LANES]; /* places: batch * WEIR_LANES + lane, with the halo after all */
} WeirBatch;

/* A batch's geometry. The Jacobian is scaled to have the cell's volume as its mean, and the metric terms with it. */
typedef struct {
  WeirVec *inverseVolume, *weight;
  WeirVec *metrics; /* as in WeirVolumeNodes */
  int metricStride;
  /* Only where the cells are not affine: */
  WeirVec *jacobians;   /* [node] */
  WeirVec *mean;        /* [basis function] */
  WeirVec *inverseMass; /* relative to the reference one: its diagonal in a nodal space, and all of it in a modal one */
} WeirGeometry;

enum { WEIR_GEOMETRY_HEAD = 2 };

/* One cell's side of a face. */
typedef struct {
  uint32_t slot; /* an offset into the array of slots */
  uint8_t lane;
} WeirSlotLane;

typedef struct {
  uint32_t runs[WEIR_LANES]; /* slot + lane, where a packed slot keeps the lane's first block */
  uint8_t lanes[WEIR_LANES];
} WeirFaceSide;

/* Which side of a face is the left one follows from the mesh alone, and its nodes are in that side's order. So the
   flux has the same bits on whichever rank it is computed. Unused lanes repeat lane 0. */
typedef struct {
  WeirFaceSide sides[2];
  uint8_t numFaces, orientation; /* the right side's row of `permutations` */
  bool whole[2];                 /* the side is one slot with its lanes in order, which is never packed */
} WeirFaceBatch;

typedef struct {
  WeirBoundaryKind kind;
  char name[256];
  int numData;
  WeirExpression *data[WEIR_MAX_VARIABLES];
  WeirTimeTable *table;
  bool unsteady;
  double lower[3], upper[3]; /* if unsteady: the bounds of its faces on all ranks */
  double tableRange;
} WeirCondition;

typedef struct {
  const WeirCondition *condition;
  PetscInt places[WEIR_LANES];
  WeirVec *positions, *given; /* [axis or datum][node] */
  double lower[3], upper[3];  /* the bounds of its faces, if it has data */
  double sampledUntil;        /* the time of the last sample, or 0 */
  WeirVec *samples;           /* [sample][variable][node], of a state that varies in time, or NULL */
  WeirVec *initial, *layers;  /* as in WeirOpenFaces, or NULL */
  double pressureSpread;
} WeirBoundaryBatch;

/* The values of the system's fields at volume or face nodes. */
typedef struct {
  WeirVec *values;    /* [node * numFields + field], for all nodes if they vary in space, and else for one batch */
  WeirVec *positions; /* [first node * dim + axis * count + node], if they vary in space and time */
} WeirFieldStore;

/* The halo's messages: one to and from each neighbouring rank. */
typedef struct {
  PetscInt numRanks;
  const PetscMPIInt *ranks;
  const PetscInt *offsets, *faces; /* rank r shares faces[offsets[r]] to faces[offsets[r + 1] - 1] */
  PetscMPIInt tag;
  MPI_Request *requests;
} WeirHaloPlan;

/* What a sweep found on this rank. */
typedef struct {
  WeirVec stableRate, outflowRate, guaranteedRate; /* the inverses of the steps that each allows */
  WeirVec least[2];
  int64_t failedCell; /* the lowest global id of a cell that is not admissible, or INT64_MAX */
  int64_t limitedCells;
} WeirTally;

typedef struct {
  const WeirMesh *mesh;
  WeirSystem *system;
  WeirMethod method;
  WeirPool pool;
  WeirReference references[WEIR_NUM_SHAPES];
  const WeirElement *anyElement; /* for what all shapes of a mesh share: the face rule and the slot size */
  double volume;                 /* of the mesh */

  PetscInt numBatches, numInnerBatches, numPlaces, *places; /* places[cell] */
  WeirBatch *batches;
  size_t stateSize, slotsSize, numNodes; /* in vectors */

  PetscInt numBoundaryBatches, firstHaloFaceBatch, numFaceBatches; /* the inner ones lie between the other two kinds */
  WeirFaceBatch *faces;
  uint32_t *coldSlots;   /* in the order in which the inner faces first touch them */
  PetscInt *slotBatches; /* [slot / slotSize]: whose it is */
  WeirBoundaryBatch *boundaries;
  int numConditions;
  WeirCondition *conditions;
  int *permutations; /* [orientation * slotSize + i]: the left side's entry that is the right side's entry i */
  WeirVec *normals;  /* for each face batch, as in WeirFaceNodes */
  int normalStride;

  PetscInt numHaloBatches; /* of the other sides' slots and averages */
  WeirSlotLane *haloSlots; /* [halo face]: the local side */
  PetscInt *haloPlaces;    /* [halo face] */
  double *haloOut, *haloIn;
  MPI_Datatype haloUnit;
  WeirHaloPlan haloPlan;

  bool fieldsVary, fieldsUnsteady, unsteady; /* in space, in time, and whether any data varies in time */
  WeirFieldStore cellFields, faceFields;
  double fieldsTime; /* for which they were asked last */
  struct WeirDetailWork *detail;

  WeirVec *state;                  /* after the last accepted step */
  WeirVec *work, *saved;           /* the Runge-Kutta registers U and Q */
  WeirVec *slots;                  /* the batches', then those of the halo's other sides */
  WeirVec *averages, *newAverages; /* [batch][variable], which go with the slots' traces; and those being written */
  struct {
    WeirVec *values, *fluxes, *residual, *sides[2], *drifted[3];
    WeirVec *fine; /* for each point of a fine rule: positions, variables, a Jacobian and its cofactors */
  } scratch;
  WeirLookahead ahead;
  struct WeirTerrain *terrain; /* shallow water only */
  uint8_t *drySteps;           /* [batch]: steps since there was water in or next to it; NULL if none can sleep */

  double dataRange[2];  /* of a scalar's initial and boundary data on this rank */
  PetscErrorCode fault; /* the first bad value of a formula; a sweep goes on, so that no rank is left waiting */
  double cellFlops, faceFlops, numUnknowns;
  char averageNames[WEIR_MAX_VARIABLES][48];
} WeirDG;

/* One Runge-Kutta stage. */
typedef struct {
  const WeirStage *stage;
  double start, length;     /* of the step */
  double savedAt, resultAt; /* the times that Q and the result belong to, as shares of the step */
  bool first, last;
} WeirStageTask;

/* dg.c. Collective. */
PetscErrorCode WeirDGCreate(WeirOptions *options, const WeirMesh *mesh, WeirSystem *system, const WeirMethod *method,
                            WeirDG **created);
PetscErrorCode WeirDGDestroy(WeirDG **dg);
double WeirDGCellFlops(const WeirDG *dg, const WeirStage *stage);

/* sweep.c. Collective. The first stage is split around the reduction that gives the step. */
PetscErrorCode WeirDGFirstFluxes(WeirDG *dg, double time, WeirTally *tally);
PetscErrorCode WeirDGStage(WeirDG *dg, const WeirStageTask *task, WeirTally *tally);
/* Makes the result of the last stage the state. */
void WeirDGAccept(WeirDG *dg, double time);
/* Rebuilds the traces and averages from the state. Not collective. */
void WeirDGRefresh(WeirDG *dg);
/* Limits a state that came from outside. */
PetscErrorCode WeirDGLimitState(WeirDG *dg, WeirTally *tally);
WeirTally WeirTallyEmpty(void);

/* layout.c, face_layout.c */
PetscErrorCode WeirDGLayOutCells(WeirDG *dg);
PetscErrorCode WeirDGLayOutFaces(WeirDG *dg, const int *boundaryConditions);

/* geometry.c */
bool WeirCellIsAffine(const WeirMesh *mesh, PetscInt cell);
PetscErrorCode WeirDGSetUpCellGeometry(WeirDG *dg);
/* The positions, as [axis][row], of the points at which `map` evaluates the geometry, less the mesh's origin. */
void WeirBatchPositions(const WeirDG *dg, const WeirBatch *batch, const WeirMatrix *map, WeirVec *positions);
/* The Jacobian at the fine rule's points; `scratch` holds dim * dim vectors for each. */
void WeirBatchFineJacobians(const WeirDG *dg, const WeirBatch *batch, WeirVec *jacobians, WeirVec *scratch);
/* One component of the outward normal times the area, as [face][node]; `scratch` as above, and one more for each. */
void WeirBatchNormals(const WeirDG *dg, const WeirBatch *batch, int axis, WeirVec *normals, WeirVec *scratch);
/* Divides by the mass matrix, relative to the reference one. Affine cells need only their inverse volume. */
void WeirBatchDivideByMass(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *moments);
/* Adds the projection of values at the volume nodes, which it overwrites, to the coefficients. */
void WeirBatchAddProjection(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *values,
                            WeirVec *coefficients);

/* multilinear.c. The lattice is [axis][vertex]. */
void WeirMultilinearTerms(int dim, const WeirVec *lattice, WeirVec *terms);
void WeirBatchExpandGeometry(const WeirBatch *batch);

/* face_geometry.c. Collective. Also places the boundaries' and the fields' face nodes. */
PetscErrorCode WeirDGSetUpFaceGeometry(WeirDG *dg);

/* halo.c */
PetscErrorCode WeirDGSetUpHalo(WeirDG *dg);
PetscErrorCode WeirDGHaloBegin(WeirDG *dg);
PetscErrorCode WeirDGHaloEnd(WeirDG *dg);

/* slots.c. A batch packs its slots once they hold new traces, and unpacks them before it reads the fluxes. */
void WeirBatchPack(const WeirDG *dg, WeirBatch *batch);
void WeirBatchUnpack(const WeirDG *dg, WeirBatch *batch);
/* Where a packed slot keeps WEIR_RUN entries of one lane; `entry` is a multiple of that. */
double *WeirPackedRun(const WeirDG *dg, WeirSlotLane place, int entry);
/* A side's traces, in its slot or in a copy; WeirFaceStore() puts back what has replaced them. */
WeirVec *WeirFaceLoad(const WeirDG *dg, const WeirFaceBatch *faces, int side, int numVariables);
void WeirFaceStore(const WeirDG *dg, const WeirFaceBatch *faces, int side);

/* faces.c */
WeirFaceNodes WeirFaceNodesAt(WeirDG *dg, PetscInt index, double time);
/* The flux between the states of `nodes`, and the extras after each side's. */
void WeirFaceFlux(const WeirDG *dg, WeirFaceNodes *nodes);
void WeirDGInnerFaces(WeirDG *dg, PetscInt begin, PetscInt end, double time);

/* conditions.c. Gives the index of each mesh boundary's condition. */
PetscErrorCode WeirDGReadConditions(WeirDG *dg, WeirOptions *options, int *boundaryConditions);
/* boundary.c */
PetscErrorCode WeirDGSetUpBoundaryData(WeirDG *dg);
PetscErrorCode WeirDGEvaluateBoundary(WeirDG *dg, const WeirBoundaryBatch *batch, double time);
/* `task` is NULL for the first stage. */
void WeirDGBoundaryFaces(WeirDG *dg, double time, const WeirStageTask *task);
/* boundary_detail.c. The first is collective. The second corrects the states that were just given to the nodes. */
PetscErrorCode WeirDGBoundConditions(WeirDG *dg);
PetscErrorCode WeirDGAddBoundaryDetail(WeirDG *dg, const WeirBoundaryBatch *batch, const char *prefix, double time);
/* surroundings.c. Collective. Takes note of the limited initial state at the outflow boundaries. */
PetscErrorCode WeirDGSurveySurroundings(WeirDG *dg);
/* stage_states.c. A later stage's boundary states, as a weighted sum of samples at even times over the step. */
enum { WEIR_STEP_SAMPLES = 5 };
void WeirStageWeights(const WeirRungeKutta *scheme, const WeirStage *stage, double weights[WEIR_STEP_SAMPLES]);
PetscErrorCode WeirDGStageStates(WeirDG *dg, WeirBoundaryBatch *batch, const WeirStageTask *task,
                                 const double weights[WEIR_STEP_SAMPLES]);

/* formulas.c */
/* Reads PREFIX_VAR for the primitive variables. Those without a value are NULL, or a fault if `required` and not a
   velocity. */
PetscErrorCode WeirReadPrimitives(WeirOptions *options, const WeirSystem *system, const char *prefix, bool required,
                                  WeirExpression **expressions);
/* values[node * stride] from positions[axis * count + node]. A NULL formula is zero. */
void WeirDGEvaluate(const WeirDG *dg, WeirExpression *expression, int count, const WeirVec *positions, double time,
                    WeirVec *values, int stride);
/* Turns values[variable * count + node] from primitive to conserved; a state that is not admissible is a fault. */
PetscErrorCode WeirDGConserve(WeirDG *dg, const char *prefix, int count, const WeirVec *positions, double time,
                              WeirVec *values);
/* A fault, with the place, at the first value that is below `least` or not finite. */
PetscErrorCode WeirDGCheckValues(const WeirDG *dg, const char *option, double least, int count,
                                 const WeirVec *positions, double time, const WeirVec *values, int stride);
void WeirDescribePlace(int dim, const double position[3], double time, char *text, size_t size);
int WeirDGMostNodes(const WeirDG *dg);
PetscErrorCode WeirDGSetUpFields(WeirDG *dg);
PetscErrorCode WeirDGFillFields(WeirDG *dg, int count, const WeirVec *positions, double time, WeirVec *values);
/* Called once a sweep, and then for each batch with the offset of its first node. */
void WeirDGUpdateUniformFields(WeirDG *dg, double time);
const WeirVec *WeirDGFields(WeirDG *dg, const WeirFieldStore *store, size_t offset, int count, double time);

/* rates.c. All that bounds a step, from the first stage's fluxes. */
void WeirBatchRates(const WeirDG *dg, PetscInt index, WeirTally *tally);
/* Only the stable step, which any stage can find too long. Returns the sum of the faces' rates. */
WeirVec WeirBatchLaterRates(const WeirDG *dg, const WeirBatch *batch, WeirTally *tally);

/* cells.c */
void WeirBatchUpdate(WeirDG *dg, PetscInt index, const WeirStageTask *task, WeirTally *tally);
/* limiting.c. Renews the averages and traces; `crossings` is as in WeirRelaxation(), and 0 outside a step. */
void WeirBatchLimit(WeirDG *dg, PetscInt index, const WeirCells *cells, WeirVec crossings, WeirTally *tally);
/* The same, where there is no terrain and the averages and the radius are known. It may change the radius. */
void WeirBatchLimitKnown(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirVec *radius,
                         WeirVec crossings, WeirTally *tally);
WeirVec WeirBatchRelaxation(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius,
                            WeirVec crossings);
/* The parts of WeirBatchLimit(), for shallow water to arrange in its own way. */
WeirVec WeirBatchFastest(const WeirDG *dg, const WeirBatch *batch, WeirNeighbours *neighbours);
WeirMask WeirBatchSuspects(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius);
WeirMask WeirBatchDamp(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirMask suspects,
                       WeirNeighbours *neighbours);
void WeirBatchFinish(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirMask damped,
                     WeirTally *tally);
/* Gathers them once: `count` is 0 until then. */
void WeirBatchNeighbours(const WeirDG *dg, const WeirBatch *batch, WeirNeighbours *neighbours);
void WeirBatchNoteFailures(const WeirDG *dg, const WeirBatch *batch, WeirMask failed, WeirTally *tally);
void WeirBatchNoteLeast(const WeirDG *dg, const WeirVec *average, WeirTally *tally);

/* detail.c, whose other functions are in detail.h */
PetscErrorCode WeirDGSetUpDetail(WeirDG *dg);

/* initial.c */
/* Projects values at the fine rule's points. It overwrites them, and needs scratch space after them. */
void WeirBatchProject(const WeirDG *dg, const WeirBatch *batch, int numVariables, WeirVec *values,
                      WeirVec *coefficients);
/* Collective. */
PetscErrorCode WeirDGSetInitialState(WeirDG *dg, WeirOptions *options);

static inline size_t WeirCurvedGeometrySize(const WeirElement *element)
{
  const size_t numBasis = element->numBasis;
  return (size_t)(element->dim * element->dim + 1) * element->numNodes +
         numBasis * (1 + (element->nodal ? 1 : numBasis));
}

/* The vectors that a batch keeps. */
static inline size_t WeirBatchGeometrySize(const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  const size_t dim = element->dim;
  if (batch->affine) return WEIR_GEOMETRY_HEAD + dim * dim;
  return WEIR_GEOMETRY_HEAD + (batch->reference->expansion ? dim * ((1U << dim) - 1) : WeirCurvedGeometrySize(element));
}

static inline WeirGeometry WeirCurvedGeometry(const WeirBatch *batch, WeirVec *values)
{
  const WeirElement *element = &batch->reference->element;
  WeirGeometry geometry = {batch->geometry, batch->geometry + 1, values, .metricStride = element->dim * element->dim};
  geometry.jacobians = values + (ptrdiff_t)geometry.metricStride * element->numNodes;
  geometry.mean = geometry.jacobians + element->numNodes;
  geometry.inverseMass = geometry.mean + element->numBasis;
  return geometry;
}

/* It holds until the geometry of another batch is asked for. */
static inline WeirGeometry WeirBatchGeometry(const WeirBatch *batch)
{
  WeirVec *values = batch->geometry + WEIR_GEOMETRY_HEAD;
  if (batch->affine) return (WeirGeometry){batch->geometry, batch->geometry + 1, .metrics = values};
  const WeirExpansion *expansion = batch->reference->expansion;
  if (expansion && expansion->batch != batch) WeirBatchExpandGeometry(batch);
  return WeirCurvedGeometry(batch, expansion ? expansion->values : values);
}

/* These two need no expansion. */
static inline WeirVec WeirBatchInverseVolume(const WeirBatch *batch)
{
  return batch->geometry[0];
}

static inline WeirVec WeirBatchWeight(const WeirBatch *batch)
{
  return batch->geometry[1];
}

/* A batch's cells in one of the registers, with their averages in one of the two arrays of them. */
static inline WeirCells WeirBatchCells(const WeirDG *dg, PetscInt index, WeirVec *state, WeirVec *averages)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const int numVariables = dg->system->numVariables;
  return (WeirCells){
      &batch->reference->element, numVariables,  state + batch->state, averages + (size_t)index * numVariables,
      dg->slots + batch->slots,   geometry.mean, *geometry.weight};
}

/* Where variable 0 of a place lies in an array of averages, counted in doubles. The next lies WEIR_LANES further. */
static inline int64_t WeirAverageOffset(const WeirDG *dg, PetscInt place)
{
  const uint64_t at = (uint64_t)place;
  return (int64_t)(at / WEIR_LANES * WEIR_LANES * dg->system->numVariables + at % WEIR_LANES);
}

static inline void WeirGatherAverages(const WeirDG *dg, const PetscInt places[WEIR_LANES], WeirVec *average)
{
  WeirMask offsets;
  for (int lane = 0; lane < WEIR_LANES; lane++) offsets[lane] = WeirAverageOffset(dg, places[lane]);
  for (int v = 0; v < dg->system->numVariables; v++)
    average[v] = WeirGather((const double *)(dg->averages + v), offsets);
}

static inline uint32_t WeirSideSlot(const WeirFaceSide *side, int lane)
{
  return side->runs[lane] - side->lanes[lane];
}

/* The other side of a halo face. */
static inline WeirSlotLane WeirHaloSlot(const WeirDG *dg, PetscInt face)
{
  const size_t fromEnd = (size_t)(dg->numHaloBatches - face / WEIR_LANES) * dg->anyElement->slotSize;
  return (WeirSlotLane){(uint32_t)(dg->slotsSize - fromEnd), (uint8_t)(face % WEIR_LANES)};
}

/* The step in which the water left counts as one, and each of the two registers that take turns needs another. */
static inline bool WeirIsAsleep(const WeirDG *dg, PetscInt batch)
{
  return dg->drySteps && dg->drySteps[batch] > 3;
}

static inline const WeirVec *WeirFaceNormals(const WeirDG *dg, PetscInt index)
{
  return dg->normals + (size_t)index * (dg->mesh->dim + 1) * (dg->normalStride ? dg->anyElement->numFaceNodes : 1);
}
