#include "harness.h"
#include "input/enclosure.h"
#include "input/expression.h"
#include "input/separation.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  (void)FuzzInputFile(data, 0);
  char *text = strndup((const char *)data, size);
  WeirExpression *expression = NULL;
  if (text && FuzzAccepted(WeirExpressionCreate("fuzz", text, &expression))) {
    const WeirBox box = {{0, -2, 0, 1}, {1, 0, 0, 3}, .along = WEIR_USES_SPACE};
    WeirEnclosure enclosure;
    WeirSeparation terms;
    (void)WeirExpressionEvaluate(expression, (const double[]){0.5, -1, 0}, 2);
    WeirEnclose(WeirExpressionProgram(expression), &box, &enclosure);
    (void)FuzzAccepted(WeirSeparate(WeirExpressionProgram(expression), &terms));
    WeirSeparationDestroy(&terms);
  }
  WeirExpressionDestroy(&expression);
  free(text);
  return 0;
}
