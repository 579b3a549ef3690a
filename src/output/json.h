/* JSON that every parser accepts, whatever the values. */
#pragma once

#include <stdio.h>

/* Bytes that are not UTF-8 become U+FFFD. */
void WeirJsonText(FILE *file, const char *text);
/* The fewest digits that give the same bits back; null for what is not finite. */
void WeirJsonNumber(FILE *file, double value);
