#include "harness.h"
#include "input/time_table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = FuzzInputFile(data, size);
  WeirTimeTable *table = NULL;
  if (!FuzzAccepted(WeirTimeTableRead(MPI_COMM_SELF, path, &table))) return 0;
  if (table->count < 1) abort();
  (void)FuzzAccepted(WeirTimeTableConvert(table, path, 9.81));
  for (PetscInt i = 0; i < table->count; i++) (void)WeirTimeTableEvaluate(table, table->times[i] + 0.25);
  WeirTimeTableDestroy(&table);
  return 0;
}
