#include "input/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define DIGITS "0123456789"

/* Stands for a byte that is not UTF-8: the control character "substitute", which no text holds. */
static const char garbled = '\x1a';

typedef struct {
  char *bytes; /* with room for a closing zero */
  size_t size;
} Buffer;

static bool StartsWith(const char *bytes, size_t size, const char *prefix, size_t length)
{
  return size >= length && !memcmp(bytes, prefix, length);
}

static PetscErrorCode CheckSize(const char *path, const char *what, size_t size, size_t maxBytes)
{
  WeirCheckInput(size <= maxBytes, "%s: a %s may have at most %zu MiB; check that this is the right file", path, what,
                 maxBytes >> 20);
  return PETSC_SUCCESS;
}

/* Pipes have no size to ask for, so the limit is checked while reading too. */
static PetscErrorCode ReadStream(FILE *file, const char *path, const char *what, size_t maxBytes, Buffer *buffer)
{
  struct stat status;
  size_t expected = !fstat(fileno(file), &status) && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
  for (size_t capacity = expected + 4096; expected <= maxBytes; capacity *= 2) {
    char *larger = realloc(buffer->bytes, capacity + 1);
    WEIR_CHECK_MEMORY(larger);
    buffer->bytes = larger;
    buffer->size += fread(larger + buffer->size, 1, capacity - buffer->size, file);
    WeirCheckInput(!ferror(file), "%s: cannot read the %s: %s", path, what, strerror(errno));
    expected = buffer->size;
    if (feof(file)) break;
  }
  return CheckSize(path, what, expected, maxBytes);
}

/* Without a mark, UTF-16 shows in the zero halves of its first two characters. NULL for a narrow encoding. */
static const char *WideEncoding(const Buffer *buffer)
{
  const char *b = buffer->bytes;
  if (StartsWith(b, buffer->size, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (StartsWith(b, buffer->size, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (StartsWith(b, buffer->size, "\xff\xfe", 2)) return "UTF-16LE";
  if (StartsWith(b, buffer->size, "\xfe\xff", 2)) return "UTF-16BE";
  if (buffer->size < 4) return NULL;
  if (b[0] && !b[1] && b[2] && !b[3]) return "UTF-16LE";
  if (!b[0] && b[1] && !b[2] && b[3]) return "UTF-16BE";
  return NULL;
}

static PetscErrorCode ConvertToUtf8(const char *path, const char *encoding, Buffer *buffer)
{
  size_t inLeft = buffer->size, capacity = buffer->size / 2 * 3, outLeft = capacity;
  char *converted = malloc(capacity + 1), *in = buffer->bytes, *out = converted;
  WEIR_CHECK_MEMORY(converted);
  iconv_t converter = iconv_open("UTF-8", encoding);
  bool valid = (intptr_t)converter != -1;
  if (valid) {
    valid = iconv(converter, &in, &inLeft, &out, &outLeft) != (size_t)-1;
    (void)iconv_close(converter);
  }
  free(buffer->bytes);
  *buffer = (Buffer){converted, capacity - outLeft};
  WeirCheckInput(valid, "%s: starts as %s text but does not go on so; save it as UTF-8", path, encoding);
  return PETSC_SUCCESS;
}

/* The length of the UTF-8 character of several bytes at `s`, or 0 if there is none. A zero follows the text. */
static size_t DecodeCharacter(const unsigned char *s, uint32_t *code)
{
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  if (s[0] < 0xc0 || s[0] > 0xf4) return 0;
  size_t length = 2 + (size_t)(s[0] >= 0xe0) + (size_t)(s[0] >= 0xf0);
  *code = s[0] & (0x7fU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((s[i] & 0xc0) != 0x80) return 0;
    *code = *code << 6 | (s[i] & 0x3fU);
  }
  return *code >= least[length] && *code <= 0x10ffff && (*code < 0xd800 || *code > 0xdfff) ? length : 0;
}

/* Writes the plain form of the character at `in` and returns the number of bytes that it took. */
static size_t CopyWideCharacter(const char *in, char **out)
{
  uint32_t code = 0;
  size_t length = DecodeCharacter((const unsigned char *)in, &code);
  if (!length) {
    *(*out)++ = garbled;
    return 1;
  }
  if (code == 0xa0 || code == 0x202f || (code >= 0x2000 && code <= 0x200a) || code == 0x3000) *(*out)++ = ' ';
  else if (code == 0x2212) *(*out)++ = '-';
  else if (code != 0xfeff && code != 0x200b) {
    memmove(*out, in, length);
    *out += length;
  }
  return length;
}

static void Normalise(Buffer *buffer)
{
  char *out = buffer->bytes;
  for (const char *in = buffer->bytes; *in;) {
    if ((unsigned char)*in >= 0x80) in += CopyWideCharacter(in, &out);
    else if (*in == '\r') {
      /* A file that was converted twice has \r\r\n. */
      size_t run = strspn(in, "\r");
      if (in[run] != '\n') {
        memset(out, '\n', run);
        out += run;
      }
      in += run;
    } else *out++ = *in++;
  }
  *out = '\0';
}

static PetscErrorCode RefuseBinaryFormats(const char *path, const char *what, const Buffer *buffer)
{
  static const struct {
    const char *magic, *kind;
  } binaries[] = {{"PK\3\4", "a spreadsheet or a zip archive"},
                  {"\xd0\xcf\x11\xe0", "a spreadsheet"},
                  {"\x1f\x8b", "compressed"},
                  {"II*", "a TIFF image"},
                  {"\x89HDF", "an HDF5 or netCDF file"},
                  {"CDF\1", "a netCDF file"}};
  for (size_t i = 0; i < sizeof binaries / sizeof *binaries; i++)
    WeirCheckInput(!StartsWith(buffer->bytes, buffer->size, binaries[i].magic, strlen(binaries[i].magic)),
                   "%s: this is %s; save the %s as plain text", path, binaries[i].kind, what);
  return PETSC_SUCCESS;
}

/* For a whole file in a narrow encoding, or for whole lines of one. */
static PetscErrorCode MakePlain(const char *path, const char *what, Buffer *buffer)
{
  /* DOS ends a file with the substitute character. */
  if (buffer->size && buffer->bytes[buffer->size - 1] == garbled) buffer->size--;
  WeirCheckInput(!memchr(buffer->bytes, 0, buffer->size), "%s: this is a binary file; save the %s as plain text", path,
                 what);
  buffer->bytes[buffer->size] = '\0';
  Normalise(buffer);
  return PETSC_SUCCESS;
}

static PetscErrorCode Decode(const char *path, const char *what, Buffer *buffer)
{
  PetscCall(RefuseBinaryFormats(path, what, buffer));
  const char *encoding = WideEncoding(buffer);
  if (encoding) PetscCall(ConvertToUtf8(path, encoding, buffer));
  return MakePlain(path, what, buffer);
}

static PetscErrorCode Open(const char *path, const char *what, FILE **file)
{
  *file = fopen(path, "rb");
  WeirCheckInput(*file, "%s: cannot open the %s: %s", path, what, strerror(errno));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAndClose(FILE *file, const char *path, const char *what, size_t maxBytes, char **text)
{
  Buffer buffer = {0};
  PetscErrorCode error = ReadStream(file, path, what, maxBytes, &buffer);
  (void)fclose(file);
  if (!error && buffer.bytes) error = Decode(path, what, &buffer);
  if (error) free(buffer.bytes);
  else *text = buffer.bytes;
  return error;
}

PetscErrorCode WeirTextRead(const char *path, const char *what, size_t maxBytes, char **text)
{
  FILE *file = NULL;
  *text = NULL;
  PetscCall(Open(path, what, &file));
  return ReadAndClose(file, path, what, maxBytes, text);
}

PetscErrorCode WeirLinesOpen(const char *path, const char *what, size_t maxBytes, WeirLines *lines)
{
  *lines = (WeirLines){.path = path, .what = what};
  PetscCall(Open(path, what, &lines->file));
  struct stat status;
  if (!fstat(fileno(lines->file), &status) && S_ISREG(status.st_mode)) {
    char bytes[4];
    const Buffer start = {bytes, fread(bytes, 1, sizeof bytes, lines->file)};
    PetscCall(CheckSize(path, what, (size_t)status.st_size, maxBytes));
    PetscCall(RefuseBinaryFormats(path, what, &start));
    PetscCall(WeirLinesRewind(lines));
    if (!WideEncoding(&start)) return PETSC_SUCCESS;
  }
  FILE *file = lines->file;
  lines->file = NULL;
  PetscCall(ReadAndClose(file, path, what, maxBytes, &lines->whole));
  WEIR_CHECK_MEMORY(lines->whole);
  /* A stream may not be empty. */
  lines->file = *lines->whole ? fmemopen(lines->whole, strlen(lines->whole), "r") : fopen("/dev/null", "r");
  WEIR_CHECK_MEMORY(lines->file);
  return PETSC_SUCCESS;
}

void WeirLinesClose(WeirLines *lines)
{
  if (lines->file) (void)fclose(lines->file);
  free(lines->whole);
  free(lines->buffer);
  *lines = (WeirLines){0};
}

PetscErrorCode WeirLinesNext(WeirLines *lines, char **line)
{
  /* What getline() takes for one line is several where \r ends them. */
  *line = lines->rest ? WeirTextNextLine(&lines->rest) : NULL;
  if (*line) return PETSC_SUCCESS;
  lines->rest = NULL;
  const ssize_t size = getline(&lines->buffer, &lines->capacity, lines->file);
  WeirCheckInput(size >= 0 || feof(lines->file), "%s: cannot read the %s: %s", lines->path, lines->what,
                 strerror(errno));
  if (size < 0) return PETSC_SUCCESS;
  PetscCall(MakePlain(lines->path, lines->what, &(Buffer){lines->buffer, (size_t)size}));
  lines->rest = lines->buffer;
  *line = WeirTextNextLine(&lines->rest);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirLinesRewind(WeirLines *lines)
{
  lines->rest = NULL;
  WeirCheckInput(!fseek(lines->file, 0, SEEK_SET), "%s: cannot read the %s: %s", lines->path, lines->what,
                 strerror(errno));
  return PETSC_SUCCESS;
}

static PetscErrorCode AllocateText(int size, char **text)
{
  if (!*text) *text = malloc((size_t)size);
  WEIR_CHECK_MEMORY(*text);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTextReadShared(MPI_Comm comm, const char *path, const char *what, size_t maxBytes, char **text)
{
  int rank = 0;
  *text = NULL;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(WeirAgree(comm, rank ? PETSC_SUCCESS : WeirTextRead(path, what, maxBytes, text)));
  int size = *text ? (int)strlen(*text) + 1 : 1;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, comm));
  PetscCall(WeirAgree(comm, AllocateText(size, text)));
  PetscCallMPI(MPI_Bcast(*text, size, MPI_CHAR, 0, comm));
  return PETSC_SUCCESS;
}

bool WeirTextIsGarbled(const char *text)
{
  return strchr(text, garbled) != NULL;
}

int WeirTextFirstGarbledLine(const char *text)
{
  int line = 1;
  for (; *text && *text != garbled; text++) line += *text == '\n';
  return line;
}

char *WeirTextNextLine(char **rest)
{
  char *line = *rest;
  if (!*line) return NULL;
  *rest += strcspn(line, "\n");
  if (**rest) *(*rest)++ = '\0';
  return line;
}

char *WeirTextTrim(char *text)
{
  while (isspace((unsigned char)*text)) text++;
  size_t length = strlen(text);
  while (length && isspace((unsigned char)text[length - 1])) text[--length] = '\0';
  return text;
}

bool WeirTextNumber(const char *text, double *value)
{
  const char *digits = text + (*text == '+' || *text == '-');
  size_t whole = strspn(digits, DIGITS), fraction = 0;
  const char *end = digits + whole;
  bool hasMark = *end == '.' || *end == ',';
  if (hasMark) {
    fraction = strspn(end + 1, DIGITS);
    if (*end == ',' && !fraction) return false;
    end += 1 + fraction;
  }
  if (whole + fraction == 0 || whole + fraction > 400) return false;

  long exponent = 0;
  if (*end) {
    /* Fortran drops the letter from an exponent of three digits: 1.5-100. */
    bool hasLetter = strchr("eEdD", *end) != NULL;
    const char *signedPower = end + hasLetter, *power = signedPower + (*signedPower == '+' || *signedPower == '-');
    size_t length = strspn(power, DIGITS);
    if (!length || length > 6 || power[length] || (!hasLetter && !(fraction && length == 3 && *power != '0')))
      return false;
    exponent = strtol(signedPower, NULL, 10);
  }

  /* Digits and an exponent, with no decimal mark, read the same in every locale. */
  char plain[432];
  size_t lead = (size_t)(digits - text) + whole;
  memcpy(plain, text, lead);
  memcpy(plain + lead, digits + whole + hasMark, fraction);
  (void)snprintf(plain + lead + fraction, sizeof plain - lead - fraction, "e%ld", exponent - (long)fraction);
  *value = strtod(plain, NULL);
  return isfinite(*value);
}

bool WeirTextLooksGrouped(const char *text, char mark)
{
  text += *text == '+' || *text == '-';
  size_t lead = strspn(text, DIGITS);
  return lead >= 1 && lead <= 3 && *text != '0' && text[lead] == mark && strspn(text + lead + 1, DIGITS) == 3 &&
         !text[lead + 4];
}
