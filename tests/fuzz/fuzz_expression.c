#include "harness.h"
#include "input/expression.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  (void)FuzzInputFile(data, 0);
  char *text = strndup((const char *)data, size);
  WeirExpression *expression = NULL;
  if (text && FuzzAccepted(WeirExpressionCreate("fuzz", text, &expression)))
    (void)WeirExpressionEvaluate(expression, (const double[]){0.5, -1, 0}, 2);
  WeirExpressionDestroy(&expression);
  free(text);
  return 0;
}
