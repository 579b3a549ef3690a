/* For each cut face, a rank sends its cell's traces there and the cell's average, and nothing else. */
#include "dg/dg.h"

#include "base/log.h"

static size_t NumTraces(const WeirDG *dg)
{
  return (size_t)dg->anyElement->slotSize - WEIR_SLOT_EXTRAS;
}

PetscErrorCode WeirDGSetUpHalo(WeirDG *dg)
{
  const size_t unit = NumTraces(dg) + dg->system->numVariables;
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit, &dg->haloOut));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit, &dg->haloIn));
  PetscCallMPI(MPI_Type_contiguous((int)unit, MPI_DOUBLE, &dg->haloUnit));
  PetscCallMPI(MPI_Type_commit(&dg->haloUnit));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloBegin(WeirDG *dg)
{
  const size_t numTraces = NumTraces(dg), numVariables = dg->system->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  double *out = dg->haloOut;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const double *traces = (const double *)dg->slots + dg->haloSlots[h];
    const double *average = (const double *)dg->averages + WeirAverageOffset(dg, dg->haloPlaces[h]);
    for (size_t i = 0; i < numTraces; i++) *out++ = traces[i * WEIR_LANES];
    for (size_t v = 0; v < numVariables; v++) *out++ = average[v * WEIR_LANES];
  }
  PetscCall(PetscSFBcastBegin(dg->mesh->halo, dg->haloUnit, dg->haloOut, dg->haloIn, MPI_REPLACE));
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloEnd(WeirDG *dg)
{
  const size_t numTraces = NumTraces(dg), numVariables = dg->system->numVariables, slotSize = dg->anyElement->slotSize;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  PetscCall(PetscSFBcastEnd(dg->mesh->halo, dg->haloUnit, dg->haloOut, dg->haloIn, MPI_REPLACE));
  const double *in = dg->haloIn;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const size_t batch = h / WEIR_LANES, lane = h % WEIR_LANES;
    WeirVec *traces = dg->slots + dg->slotsSize - (dg->numHaloBatches - batch) * slotSize;
    WeirVec *average = dg->averages + (dg->numBatches + batch) * numVariables;
    for (size_t i = 0; i < numTraces; i++) traces[i][lane] = *in++;
    for (size_t v = 0; v < numVariables; v++) average[v][lane] = *in++;
  }
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
