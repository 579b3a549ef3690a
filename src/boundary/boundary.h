/* Boundary conditions. Each type is one table of functions, and the rest of Weir knows no type by name.

   Owns: the conditions that the user gave, and their data at the faces. Touches: the field's traces and averages, which
   it reads, and the nodes that the scheme hands it. It does not know which model uses it. */
#pragma once

#include "base/stage.h"
#include "data/data.h"
#include "input/time_table.h"

typedef struct WeirBoundaryType WeirBoundaryType;

/* What -bc_NAME_* says. */
typedef struct {
  const WeirBoundaryType *type;
  char name[256];
  int numData; /* at each node; any tracers' concentrations are the last */
  WeirExpression *data[WEIR_MAX_VARIABLES];
  WeirTimeTable *table;
  WeirExpression *where; /* the part of the faces that a type is to act on, or NULL for all */
  bool unsteady;
} WeirCondition;

typedef struct {
  int count;
  WeirCondition *list;
  int *ofBoundary; /* [mesh boundary] */
} WeirConditions;

/* One condition on this rank's faces, which may be none. */
typedef struct {
  const WeirCondition *condition;
  const WeirGrid *grid;
  const WeirField *field;
  WeirData *data;
  const WeirSystem *system;
  const WeirRungeKutta *rungeKutta;
  void *model; /* the model's own state, for the types that it brings */

  PetscInt first, end;       /* its face batches */
  WeirVec *given;            /* see WeirGiven() */
  double lower[3], upper[3]; /* if unsteady: the bounds of its faces on all ranks */
  double tableRange;
  WeirPool pool;
  void *own; /* the type's, in that pool */
} WeirBoundaryPart;

typedef struct {
  PetscInt index;
  int lane;
  const WeirVec *means; /* of the subcells, laid out like the states */
  WeirFaceNodes *subfaces;
} WeirFineFace;

/* Any function but outerStates() may be NULL. `index` is a face batch. */
struct WeirBoundaryType {
  const char *name;
  const char *datum; /* the last word of the option for a series, if that is not the name */
  bool mirrors;      /* its outer state continues a smooth solution smoothly, so that a jump there counts */
  bool copies;       /* its outer state is the inner one, but for a correction */
  bool supplies;     /* it brings in a flow of its own */
  bool givesFlux;    /* its table is a flux, which the steps must integrate exactly */

  PetscErrorCode (*read)(WeirOptions *options, const WeirSystem *system, MPI_Comm comm, WeirCondition *condition);
  /* Before there is a state. It may fail on one rank alone. */
  PetscErrorCode (*setUp)(WeirBoundaryPart *part);
  /* Collective, with the traces in the slots: of the limited initial state, at the start of a step, and of the last. */
  PetscErrorCode (*start)(WeirBoundaryPart *part);
  PetscErrorCode (*beginStep)(WeirBoundaryPart *part);
  PetscErrorCode (*review)(WeirBoundaryPart *part);
  PetscErrorCode (*destroy)(WeirBoundaryPart *part);

  /* In each stage, in this order. `task` is NULL for the first. */
  PetscErrorCode (*updateData)(const WeirBoundaryPart *part, PetscInt index, double time, const WeirStageTask *task);
  void (*outerStates)(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes);
  void (*mendFlux)(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes);
  /* The last two again for one face of a troubled cell, with its subfaces in the lanes. Without them, the subfaces take
     the outer states from the nodes, which will not do where a shore crosses the face, and mendFlux() sees them as
     nodes. */
  void (*fineStates)(const WeirBoundaryPart *part, const WeirFineFace *face);
  void (*mendFineFlux)(const WeirBoundaryPart *part, const WeirFineFace *face);
};

/* The types that serve any system. Where a state varies in time, the first of the two fits it to the stages, and the
   second gives each stage the formula's own value. */
extern const WeirBoundaryType weirWallBoundary, weirStateBoundary, weirPlainStateBoundary;

/* conditions.c. Collective in its faults. `types` ends with NULL. */
PetscErrorCode WeirConditionsRead(WeirOptions *options, const WeirMesh *mesh, const WeirSystem *system,
                                  const WeirBoundaryType *const *types, WeirConditions *conditions);
PetscErrorCode WeirConditionsDestroy(WeirConditions *conditions);

/* part.c. Collective. The members before `first` must be set, and `group` is the grid's for this condition. */
PetscErrorCode WeirBoundaryPartSetUp(WeirBoundaryPart *part, int group);
PetscErrorCode WeirBoundaryPartDestroy(WeirBoundaryPart *part);

/* For the types' own files. */

/* A face batch's data, as [datum][node]. */
static inline WeirVec *WeirGiven(const WeirBoundaryPart *part, PetscInt index)
{
  return part->given + (size_t)(index - part->first) * part->condition->numData * part->grid->anyElement->numFaceNodes;
}

/* Sets the outer states node by node, each with its `numData` of `given`, which is [datum][node]. */
void WeirEachOuterState(const WeirBoundaryPart *part, PetscInt index, WeirOuterState *function, int numData,
                        const WeirVec *given, WeirFaceNodes *nodes);
/* The same on subfaces, each with the data of its nearest node. */
void WeirEachFineState(const WeirBoundaryPart *part, const WeirFineFace *face, WeirOuterState *function, int numData,
                       const WeirVec *given);
/* A troubled cell's subslot on a face that has yet to be computed, and otherwise NULL. */
const WeirVec *WeirBoundarySubslot(const WeirBoundaryPart *part, PetscInt index, int lane);
/* A face batch's traces. In a troubled cell a node shows its subcell; over a bed, the deepest of those nearest to it.
 */
WeirVec *WeirBoundaryTraces(const WeirBoundaryPart *part, PetscInt index);
/* The traces that the slots hold now, as [batch - first][variable][node]. */
PetscErrorCode WeirKeepTraces(WeirBoundaryPart *part, WeirVec **traces);
void WeirFaceBatchBounds(const WeirGrid *grid, PetscInt index, double lower[3], double upper[3]);

/* series.c. A type's read(), setUp() and updateData() for one datum, from -bc_NAME_TYPE or the table -bc_NAME_file. */
PetscErrorCode WeirSeriesConditionRead(WeirOptions *options, const WeirSystem *system, MPI_Comm comm,
                                       WeirCondition *condition);
PetscErrorCode WeirSeriesConditionSetUp(WeirBoundaryPart *part);
PetscErrorCode WeirSeriesConditionUpdate(const WeirBoundaryPart *part, PetscInt index, double time,
                                         const WeirStageTask *task);
/* Evaluates the datum even if it is steady. */
PetscErrorCode WeirSeriesConditionEvaluate(const WeirBoundaryPart *part, PetscInt index, double time);
