#include "harness.h"
#include "input/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = FuzzInputFile(data, size);
  WeirOptions *options = NULL;
  if (WeirOptionsCreate(MPI_COMM_SELF, &options)) abort();
  if (FuzzAccepted(WeirOptionsLoadCase(options, path))) {
    (void)WeirOptionText(options, "initial_rho");
    (void)FuzzAccepted(WeirOptionsCheckUsed(options));
  }
  return (int)WeirOptionsDestroy(&options);
}
