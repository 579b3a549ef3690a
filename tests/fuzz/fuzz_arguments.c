/* An options file goes through the same code as the command line. */
#include "harness.h"
#include "input/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  char *argv[] = {"weir", "-options_file", (char *)FuzzInputFile(data, size)};
  WeirOptions *options = NULL;
  if (WeirOptionsCreate(MPI_COMM_SELF, &options)) abort();
  (void)FuzzAccepted(WeirOptionsSetArguments(options, 3, argv));
  return (int)WeirOptionsDestroy(&options);
}
