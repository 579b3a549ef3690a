#include "harness.h"
#include "input/raster.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = FuzzInputFile(data, size);
  WeirRaster *raster = NULL;
  if (!FuzzAccepted(WeirRasterRead(MPI_COMM_SELF, path, NULL, &raster))) return 0;
  for (int i = -4; i < 10; i++)
    for (int j = -4; j < 10; j++) {
      double value = 0;
      (void)FuzzAccepted(WeirRasterSample(raster, (const double[]){0, 0}, (const double[]){0.5 * i, 0.5 * j}, &value));
    }
  WeirRasterDestroy(&raster);
  return 0;
}
