#include "harness.h"
#include "input/probe_list.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = FuzzInputFile(data, size);
  for (int dim = 1; dim <= 3; dim++) {
    WeirProbeList *list = NULL;
    if (!FuzzAccepted(WeirProbeListRead(MPI_COMM_SELF, path, dim, &list))) continue;
    if (list->count < 1) abort();
    for (PetscInt p = 0; p < list->count; p++)
      if (!list->names[p][0] || !isfinite(list->positions[p][dim - 1])) abort();
    WeirProbeListDestroy(&list);
  }
  return 0;
}
