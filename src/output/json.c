#include "output/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The length of the UTF-8 character at `text`, or 0 if it is malformed. */
static int CharacterLength(const unsigned char *text)
{
  if (text[0] < 0x80) return 1;
  if (text[0] < 0xc2 || text[0] > 0xf4) return 0;
  const int length = 2 + (text[0] >= 0xe0) + (text[0] >= 0xf0);
  unsigned code = text[0] & (0x7fU >> length);
  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3fU);
  }
  static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
  return code < least[length] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : length;
}

void WeirJsonText(FILE *file, const char *text)
{
  (void)fputc('"', file);
  for (const unsigned char *at = (const unsigned char *)text; *at;) {
    const int length = CharacterLength(at);
    if (!length) (void)fputs("\\ufffd", file);
    else if (*at < ' ') (void)fprintf(file, "\\u%04x", *at);
    else if (*at == '"' || *at == '\\') (void)fprintf(file, "\\%c", *at);
    else (void)fwrite(at, 1, (size_t)length, file);
    at += length ? length : 1;
  }
  (void)fputc('"', file);
}

void WeirJsonNumber(FILE *file, double value)
{
  char text[32] = "null";
  for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  (void)fprintf(file, "%s%s", text, strpbrk(text, ".en") ? "" : ".0");
}
