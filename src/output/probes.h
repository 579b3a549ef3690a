/* Values at the user's points, as rows of a CSV file. All calls are collective. */
#pragma once

#include "output/view.h"

typedef struct WeirProbes WeirProbes;

/* Reads the list of points and finds their cells. Destroy the result after a fault too. */
PetscErrorCode WeirProbesCreate(const WeirView *view, const char *listPath, WeirProbes **probes);
/* Goes on with another view of the same solution. */
PetscErrorCode WeirProbesMove(WeirProbes *probes, const WeirView *view);
PetscErrorCode WeirProbesDestroy(WeirProbes **probes);

/* With a negative `keptTime` this starts a new file. Otherwise it continues one that exists after its rows of that
   time, and drops any later rows. The path must outlive the probes. */
PetscErrorCode WeirProbesOpen(WeirProbes *probes, const char *path, double keptTime);

PetscErrorCode WeirProbesWrite(WeirProbes *probes, double time);

/* Returns once the rows so far would survive a crash of the machine. */
PetscErrorCode WeirProbesSynchronise(WeirProbes *probes);
