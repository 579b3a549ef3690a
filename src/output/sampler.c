#include "output/sampler.h"

PetscErrorCode WeirSamplerCreate(const WeirView *view, PetscInt numPoints, const double (*positions)[3],
                                 WeirSampler *sampler)
{
  *sampler = (WeirSampler){.view = view, .numPoints = numPoints};
  int basisSize = 1;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) basisSize = PetscMax(basisSize, view->basisSize[shape]);
  PetscCall(PetscCalloc5(numPoints, &sampler->found, numPoints, &sampler->cells, numPoints, &sampler->xi, basisSize,
                         &sampler->basis, (size_t)numPoints * view->numValues, &sampler->values));
  return WeirMeshLocate(view->mesh, numPoints, positions, sampler->cells, sampler->xi, sampler->found);
}

PetscErrorCode WeirSamplerUpdate(WeirSampler *sampler)
{
  const WeirView *view = sampler->view;
  int count = 0;
  PetscCall(PetscMPIIntCast(sampler->numPoints * view->numValues, &count));
  PetscCall(PetscArrayzero(sampler->values, count));
  for (PetscInt p = 0; p < sampler->numPoints; p++) {
    const PetscInt cell = sampler->cells[p];
    if (cell < 0) continue;
    view->tabulate(view->context, view->mesh->shapes[cell], sampler->xi[p], sampler->basis);
    view->sample(view->context, cell, 1, sampler->basis, sampler->values + (size_t)p * view->numValues);
  }
  /* One rank holds each value, and an "or" keeps its bits, even those of a negative zero. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sampler->values, count, MPI_UINT64_T, MPI_BOR, view->mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSamplerDestroy(WeirSampler *sampler)
{
  PetscCall(PetscFree5(sampler->found, sampler->cells, sampler->xi, sampler->basis, sampler->values));
  return PETSC_SUCCESS;
}
