#include "input/spelling.h"

#include <stdio.h>
#include <string.h>

static int Least(int a, int b)
{
  return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours count one each. */
static int EditDistance(const char *a, const char *b)
{
  int rows[3][WEIR_MAX_WORD] = {{0}};
  int m = (int)strnlen(a, WEIR_MAX_WORD - 1), n = (int)strnlen(b, WEIR_MAX_WORD - 1);
  for (int j = 0; j <= n; j++) rows[0][j] = j;
  for (int i = 1; i <= m; i++) {
    int *row = rows[i % 3];
    const int *above = rows[(i + 2) % 3], *twoAbove = rows[(i + 1) % 3];
    row[0] = i;
    for (int j = 1; j <= n; j++) {
      row[j] = Least(Least(row[j - 1], above[j]) + 1, above[j - 1] + (a[i - 1] != b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = Least(row[j], twoAbove[j - 2] + 1);
    }
  }
  return rows[m % 3][n];
}

void WeirSpellingOffer(WeirSpelling *spelling, const char *candidate)
{
  int distance = EditDistance(spelling->word, candidate);
  /* People shorten long names: -refine for -dm_refine. */
  if (strlen(spelling->word) >= 4 && strstr(candidate, spelling->word)) distance = Least(distance, 2);
  if (spelling->nearest[0] && distance >= spelling->distance) return;
  spelling->distance = distance;
  (void)snprintf(spelling->nearest, sizeof spelling->nearest, "%s", candidate);
}

bool WeirSpellingIsClose(const WeirSpelling *spelling)
{
  int length = (int)strnlen(spelling->word, WEIR_MAX_WORD);
  return spelling->nearest[0] && spelling->distance < length && spelling->distance <= 1 + length / 4;
}
