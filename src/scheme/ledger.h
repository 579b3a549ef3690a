/* The budget: what the boundaries and the sources add to the totals, booked as each stage adds it.

   A step's result is linear in its stages' residuals, so each has a weight in it. A try's entries wait with their cells
   and faces, and join exact sums once it is accepted. So no figure depends on the ranks, or on a rejected try.

   Owns: the list of figures, some of which gauges.c fills. Touches: the fluxes and residuals, which it reads. */
#pragma once

#include "base/exact_sum.h"
#include "scheme/figure.h"
#include "scheme/levels.h"

/* How much of each thing in a stage ends up in the step's result. */
typedef struct {
  double input, start, saved, result;
  double residual; /* over the step's length */
} WeirStageWeights;

/* The figures of one name of the boundary. The force has one for each axis, if the system has a momentum. */
enum { WEIR_FIGURE_MASS_OUT, WEIR_FIGURE_MASS_FLOW, WEIR_FIGURE_FORCE };

/* After the force comes its moment, about the last so many of the three axes. */
static inline int WeirCountMoments(const WeirScheme *scheme)
{
  const WeirSystem *system = scheme->system;
  return system->momentum && !scheme->grid->mesh->axisymmetric ? system->dim * (system->dim - 1) / 2 : 0;
}

/* Those of a section. */
enum { WEIR_FIGURE_MASS_ACROSS, WEIR_FIGURE_DISCHARGE, WEIR_FIGURES_OF_SECTION };

/* A section's way through one cell. */
typedef struct WeirPassage {
  const WeirCrossing *crossing;
  double flow, meanFlow;    /* in the latest stage, and the step */
  struct WeirPassage *next; /* in the same batch */
} WeirPassage;

typedef struct WeirLedger {
  int numFigures;
  WeirFigure *figures;
  WeirExactSum *sums;                                 /* [figure]: this rank's part */
  int inflow, sources, sections, residual, integrals; /* the first figure of each kind */
  int *nameStarts, *namesFigures;                     /* [mesh boundary]: the first figure of each of its names */
  int (*faceBoundaries)[WEIR_LANES];                  /* [boundary batch]: in the mesh's list */
  int numColumns;                                     /* the totals, and then the mass of each named source */
  WeirVec *outflows, *meanOutflows;                   /* [boundary batch][total]: in the first stage, and the step */
  WeirVec *added;                                     /* [batch][column], over the cells' volume */
  WeirPassage *passages, **firstPassages; /* [crossing], and [batch]; the latter is NULL without crossings */
  WeirStageWeights weights[WEIR_MAX_STAGES];
  const WeirStageWeights *now; /* of the stage under way */
  double length;               /* of its step, or 0 while that is unknown */
  double wholeLength, share;   /* of the run's step, and that of a level's in it */
  bool takesMoments;           /* while the present state is measured */
} WeirLedger;

static inline bool WeirIsLastStage(const WeirScheme *scheme)
{
  return scheme->ledger->now - scheme->ledger->weights == scheme->method.rungeKutta->numStages - 1;
}

static inline WeirExactSum *WeirSectionSum(const WeirLedger *ledger, const WeirPassage *passage, int figure)
{
  return &ledger->sums[ledger->sections + passage->crossing->section * WEIR_FIGURES_OF_SECTION + figure];
}

/* ledger_figures.c. Once the sources have been added. It may fail on one rank alone. */
PetscErrorCode WeirLedgerCreate(WeirScheme *scheme);

/* ledger.c */
/* Forgets an earlier try. */
void WeirLedgerBeginStep(WeirLedger *ledger, const WeirScheme *scheme);
void WeirLedgerBeginStage(WeirLedger *ledger, const WeirStageTask *task);
/* A batch of boundary faces, while `nodes` holds their states, and once it holds their fluxes. */
void WeirLedgerNoteStates(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool firstStage);
void WeirLedgerNoteFluxes(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool firstStage);
/* A batch whose slots hold its fluxes. */
void WeirLedgerNoteSections(const WeirScheme *scheme, PetscInt index);
/* A local step's correction to what has left a cell through one face. */
void WeirLedgerNoteDebt(const WeirScheme *scheme, PetscInt place, int face, int variable, double debt);
/* Runs the sources, and books what they add in the update's lanes. */
void WeirAddSources(WeirUpdate *update);
/* What the sources of this name have added to a batch's first averages in the latest step. */
WeirVec WeirLedgerAdded(const WeirScheme *scheme, PetscInt index, const char *name);
void WeirLedgerAccept(WeirLedger *ledger, const WeirScheme *scheme);
/* Adds a term to one figure of every name of a boundary face. */
void WeirLedgerAddToNames(WeirLedger *ledger, PetscInt index, int lane, int figure, double term);

/* ledger_figures.c. The running figures, as rows of WEIR_BUDGET_WIDTH words. Collective. */
PetscErrorCode WeirLedgerSave(const WeirScheme *scheme, WeirBudgetRows *rows);
/* A figure without a row starts at 0. */
void WeirLedgerResume(const WeirScheme *scheme, const WeirBudgetRows *rows);
/* For a run whose beginning was not booked: takes in what the totals have gained so far. */
void WeirLedgerCarryOver(const WeirScheme *scheme, const double *gains);

/* gauges.c. Collective. Gives the figures their values for the state at this time, which does not change. Those that no
   summary holds are left out unless `all`. */
PetscErrorCode WeirSchemeMeasure(WeirScheme *scheme, double time, bool all);
/* The moments of a batch of boundary faces, from their states or from their fluxes. */
void WeirGaugeMoments(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool holdsFluxes);
