/* The nearest known word to a misspelt one. */
#pragma once

#include <stdbool.h>

enum { WEIR_MAX_WORD = 256 };

/* Start with {.word = ...} and offer each candidate in turn. */
typedef struct {
  const char *word;
  char nearest[WEIR_MAX_WORD]; /* empty until a candidate is offered */
  int distance;
} WeirSpelling;

void WeirSpellingOffer(WeirSpelling *spelling, const char *candidate);

/* Whether the nearest candidate is near enough to be what was meant. */
bool WeirSpellingIsClose(const WeirSpelling *spelling);
