/* What a model gives the scheme: its boundary types, its sources, and hooks that are called once for a batch or a step.
 */
#pragma once

#include "boundary/boundary.h"
#include "mesh/sections.h"
#include "output/view.h"
#include "scheme/combine.h"
#include "scheme/method.h"

typedef struct WeirScheme WeirScheme;
typedef struct WeirModel WeirModel;

/* All that the options say about the equations and the method. It holds nothing of a grid. */
typedef struct WeirProblem {
  WeirSystem *system;
  const WeirModel *model;
  WeirMethod method;
  char description[160]; /* of the method, for the log */
  WeirConditions conditions;
  WeirSections sections;
  double momentPoint[3]; /* less the mesh's origin */
  WeirExpression *initial[WEIR_MAX_VARIABLES], *exact[WEIR_MAX_VARIABLES];
  void *inputs; /* the model's own */
} WeirProblem;

/* What a sweep found on this rank. */
typedef struct {
  WeirVec stableRate, outflowRate, guaranteedRate; /* the inverses of the steps that each allows */
  WeirVec stiffRate;   /* of the longest step in which levels would integrate the sources alike */
  WeirVec slowestRate; /* of any cell, if cells may take their own steps */
  WeirVec least[2];
  int64_t failedCell; /* the lowest global id of a cell that is not admissible, or INT64_MAX */
  int64_t limitedCells;
  double flops;
} WeirTally;

static inline WeirTally WeirTallyEmpty(void)
{
  return (WeirTally){
      .slowestRate = WeirSplat(HUGE_VAL), .least = {WeirSplat(HUGE_VAL), WeirSplat(HUGE_VAL)}, .failedCell = INT64_MAX};
}

/* Takes in what was found in some lanes. */
static inline void WeirTallyMerge(WeirTally *tally, const WeirTally *part, WeirMask lanes)
{
  tally->stableRate = WeirMax(WeirWhere(lanes, part->stableRate), tally->stableRate);
  tally->outflowRate = WeirMax(WeirWhere(lanes, part->outflowRate), tally->outflowRate);
  tally->guaranteedRate = WeirMax(WeirWhere(lanes, part->guaranteedRate), tally->guaranteedRate);
  for (int i = 0; i < 2; i++)
    tally->least[i] = WeirSelect(lanes, WeirMin(part->least[i], tally->least[i]), tally->least[i]);
  tally->failedCell = PetscMin(tally->failedCell, part->failedCell);
  tally->limitedCells += part->limitedCells;
  tally->flops += part->flops;
}

/* A batch on its way through a stage. A source also sees its subcells in this form, as a nodal element. */
typedef struct {
  WeirMask lanes; /* those whose result is kept: a batch may take a stage partly on subcells, or at another level */
  /* The whole step, and the stage's forward-Euler step. They differ from cell to cell on the way to a steady state. */
  WeirVec length, step;
  WeirCombination with; /* the registers that the stage will combine */
  WeirCells cells;      /* the result */
  WeirScheme *scheme;
  const WeirStageTask *task;
  WeirTally *tally; /* a source may raise its stable rate, to have the step redone */
  PetscInt index;
  bool onSubcells;
  const WeirBatch *batch;
  double time; /* of the stage's input */
  WeirGeometry geometry;
  WeirVolumeNodes nodes; /* the stage's input */
  WeirVec *residual;     /* [variable][basis function]; a source finds it divided by the mass matrix */
} WeirUpdate;

/* Adds values at the update's nodes, which it overwrites, to coefficients like its own. */
static inline void WeirUpdateAddProjection(const WeirUpdate *update, int numVariables, WeirVec *values,
                                           WeirVec *coefficients)
{
  if (!update->cells.element->nodal)
    WeirBatchAddProjection(update->batch, &update->geometry, numVariables, values, coefficients);
  for (int i = 0; update->cells.element->nodal && i < numVariables * update->nodes.count; i++)
    coefficients[i] += values[i];
}

/* The cells' mean of one variable, from coefficients like the update's own. */
static inline WeirVec WeirUpdateMean(const WeirUpdate *update, const WeirVec *coefficients, ptrdiff_t variable)
{
  const WeirElement *element = update->cells.element;
  const WeirVec *u = coefficients + variable * element->numBasis;
  if (update->cells.mean) return WeirDot(element->numBasis, update->cells.mean, u);
  if (!element->nodal) return u[0];
  WeirVec sum = WeirSplat(0);
  for (int i = 0; i < element->numBasis; i++) sum += element->mean[i] * u[i];
  return sum;
}

/* The budget books what add() does to the residual, or to copies that it puts in the place of the registers. */
typedef struct {
  void *context;
  void (*add)(void *context, WeirUpdate *update);
  /* These may be NULL. The first raises the tally's stable rate to what the source needs at a time. */
  void (*boundRate)(void *context, double time, WeirTally *tally);
  void (*destroy)(void *context);
  const char *name; /* one that changes the first variable must have a name, or the budget misses that */
  bool onlyDrains;  /* it adds no mass, which would dilute the tracers */
  bool allowsRest;  /* it is constant in time, and the budget has nothing from it where a cell is still */
  bool resists;     /* it balances the forces that come before it, as friction does */
  PetscErrorCode (*review)(void *context); /* may be NULL; collective, and warns at the end of a run */
  PetscErrorCode (*start)(void *context);  /* May be NULL. Collective, with the limited initial state. */
} WeirSource;

/* Takes the place of the system's faceFlux() at the nodes of a face batch, and gives WeirMeanJump() unless `jump` is
   NULL. */
typedef struct {
  void *context;
  void (*flux)(void *context, PetscInt index, WeirFaceNodes *nodes, WeirVec *jump);
} WeirFaceHook;

enum { WEIR_MAX_INTEGRALS = 2 };

/* The solution at points, one a lane. */
typedef struct {
  const WeirVec *average; /* of the point's cell */
  WeirVec *state;         /* the variables, and then the field's fixed polynomials; it may be overwritten */
  PetscInt places[WEIR_LANES];
  int subcells[WEIR_LANES];        /* that hold the points, on a grid with any */
  const double *basis[WEIR_LANES]; /* at the points; NULL if only the primitive variables are wanted */
} WeirSamples;

/* What a model with a bed does to troubled cells, in place of the general rules. It gives them their first subcells in
   its setUp(). None of these changes the average of a conserved variable. */
typedef struct {
  /* The lanes that need subcells, whatever their jumps. */
  WeirMask (*demands)(const WeirUpdate *update);
  /* The defect, as a relative size, that the bed leaves in any flow of this depth. It is no sign of a bore. */
  WeirVec (*roughness)(const WeirUpdate *update, WeirVec depth);
  /* The speed of the fastest waves on a run of a batch's inner subfaces, which need not reach any of its faces. */
  WeirVec (*innerSpeed)(const WeirScheme *scheme, PetscInt index, int first, int end);
  /* Mends the polynomials' means over the subcells. */
  void (*split)(const WeirUpdate *update, const WeirCells *subcells);
  /* Makes subcells admissible, and returns the lanes that were not. */
  WeirMask (*limit)(const WeirScheme *scheme, const WeirCells *subcells, WeirVec speedCap);
  /* Mends the fitted polynomials, and returns the lanes that may return to them. `fits` is the indicator's view. */
  WeirMask (*release)(const WeirUpdate *update, const WeirCells *subcells, const WeirCells *polynomials, WeirMask fits);
} WeirSubcellRules;

/* Any function may be NULL. Those that return an error code are collective. */
struct WeirModel {
  const WeirBoundaryType *const *boundaryTypes; /* ends with NULL */
  int numFixed;                                 /* as in WeirFieldPlan */
  int (*countNotes)(const WeirGrid *grid);
  /* Checkpoints of format 1 hold only the first few notes. This makes up the others of a cell. */
  int numFirstNotes;
  void (*completeNotes)(const WeirScheme *scheme, PetscInt place);
  /* The names of what sample() gives after the primitive variables, and of the first notes, which snapshots show
     unless a name is empty. */
  const char *valueNames[8], *noteNames[8];
  int numProbedValues, numDerivedValues; /* the first go to probe files too; the last are left out of a caller's Vec */

  /* Reads the problem's `initial` and `inputs`, and may fail on one rank alone. By default the former are -initial_VAR.
   */
  PetscErrorCode (*read)(WeirOptions *options, const WeirMesh *mesh, WeirProblem *problem);
  void (*releaseInputs)(void *inputs);
  size_t stateSize; /* of the scheme's `modelState`, which starts as zeros */
  /* Projects the initial state, which is WeirSchemeProject() by default, and adds the sources. */
  PetscErrorCode (*setUp)(WeirScheme *scheme);
  /* Takes note of the limited initial state. */
  void (*start)(WeirScheme *scheme);
  /* Refuses, or warns of, a case that can hardly be what was meant. */
  PetscErrorCode (*raiseDoubts)(const WeirScheme *scheme, const WeirView *view);

  /* Takes the place of WeirBatchLimit(). */
  void (*limit)(WeirScheme *scheme, PetscInt index, const WeirCells *cells, const WeirVec *radius, WeirTally *tally);
  const WeirSubcellRules *subcellRules;
  /* After a step has been accepted. */
  void (*accept)(WeirScheme *scheme, double time);
  /* After a local step of a batch, which may yet be rejected. It may change only the batch's notes. */
  void (*observe)(const WeirScheme *scheme, PetscInt index, double time);
  /* Takes in the range of all ranks' data so far. Returns whether the admissible set has grown by it. */
  bool (*followData)(const WeirScheme *scheme, const double range[2]);
  /* A bound on the next step, from the last one, which is 0 at first, and the time to the next output. */
  double (*longestStep)(const WeirScheme *scheme, double lastStep, double span);

  /* The values that are reported. By default they are WeirSamplePrimitive()'s. */
  void (*sample)(const WeirScheme *scheme, const WeirSamples *samples, WeirVec *values);
  /* The view's, with the scheme as its context. */
  bool (*sampleMaps)(void *scheme, PetscInt cell, int numPoints, const double *basis, double *values);
  /* Collective. A figure for the summary. */
  const char *resultName;
  PetscErrorCode (*result)(const WeirScheme *scheme, double *value);
  /* What the monitor integrates, from those values. */
  const char *integralNames[WEIR_MAX_INTEGRALS + 1];
  void (*integrands)(const WeirSystem *system, const WeirVec *values, WeirVec *integrands);
  /* The pressure, for a trace of the first variable, that the fluxes leave to a source. */
  WeirVec (*omittedPressure)(const WeirSystem *system, WeirVec first);
  /* Goes with that. Whether a cell's bed is flat, so that it takes no momentum. */
  bool (*isFlat)(const WeirScheme *scheme, PetscInt place);
};

/* Collective. Projects the problem's initial formulas. */
PetscErrorCode WeirSchemeProject(WeirScheme *scheme);

/* The primitive variables of states that are sampled between the positivity points. In the chosen lanes a state is
   damped towards its cell's average until it is admissible, and no faster than the cap for `headroom` times its speed.
 */
void WeirSamplePrimitive(const WeirScheme *scheme, const WeirSamples *samples, WeirMask lanes, double headroom,
                         WeirVec *primitive);
