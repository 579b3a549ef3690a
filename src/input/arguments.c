/* Options as words: from the command line, or from a file in the same form. */
#include "input/option_store.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
  const char *file; /* NULL for the command line */
  int count;
  char **words;
  int *lines;
} Words;

/* One option, or a word that belongs to none. */
typedef struct {
  WeirOptionOrigin origin;
  bool isOption;
  char name[WEIR_MAX_WORD + 8];
  const char *value;
} Item;

bool WeirIsCaseFileName(const char *path)
{
  const char *dot = strrchr(path, '.');
  return dot && (!strcasecmp(dot, ".yaml") || !strcasecmp(dot, ".yml"));
}

static bool LooksLikeOption(const char *word)
{
  return word[0] == '-' && isalpha((unsigned char)word[1 + (word[1] == '-')]);
}

static const WeirOptionRow *FindRow(const char *name)
{
  char normal[WEIR_MAX_WORD];
  return WeirOptionNormalName(name, normal) ? WeirOptionRowFind(normal) : NULL;
}

/* The table decides, not the dash, so that -initial_vx -x works. */
static bool IsValueFor(const WeirOptionRow *row, const char *word)
{
  if (!row || row->type == WEIR_OPTION_FLAG || row->type == WEIR_OPTION_PETSC)
    return !LooksLikeOption(word) && !WeirIsCaseFileName(word);
  return !LooksLikeOption(word) || !FindRow(word);
}

static Item NextItem(const Words *words, int *at)
{
  Item item = {.origin = {words->file, words->lines ? words->lines[*at] : 0}};
  const char *word = words->words[(*at)++];
  item.isOption = LooksLikeOption(word);
  if (!item.isOption) {
    item.value = word;
    return item;
  }
  size_t length = strcspn(word, "=");
  (void)snprintf(item.name, sizeof item.name, "%.*s", (int)length, word);
  if (!strcmp(word, "-h")) (void)snprintf(item.name, sizeof item.name, "-help");
  if (word[length]) item.value = word + length + 1;
  else if (*at < words->count && IsValueFor(FindRow(item.name), words->words[*at])) item.value = words->words[(*at)++];
  return item;
}

static PetscErrorCode StrayWord(const Item *item, const Item *before)
{
  char place[1024] = "";
  if (item->origin.file) (void)snprintf(place, sizeof place, "%s:%d: ", item->origin.file, item->origin.line);
  WeirCheckInput(before->isOption, "%s\"%.200s\" is no option; the form is: weir [CASE.yaml] [-option value ...]",
                 place, item->value);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT,
          "%s\"%.200s\" after %s belongs to no option; quote a value that holds spaces, and part a list with commas",
          place, item->value, before->name);
}

/* Returns the case file in *casePath, if that is not NULL: the first word, or one with a case file's name. */
static PetscErrorCode CheckStrayWords(const Words *words, const char **casePath)
{
  Item before = {0};
  for (int at = 0; at < words->count;) {
    bool isFirst = at == 0;
    Item item = NextItem(words, &at);
    if (!item.isOption) {
      const char *dot = strrchr(item.value, '.');
      WeirCheckInput(!casePath || !dot || strcasecmp(dot, ".msh") != 0,
                     "%s is a mesh, not a case file; put -dm_plex_filename before it", item.value);
      if (!casePath || !(isFirst || WeirIsCaseFileName(item.value))) return StrayWord(&item, &before);
      WeirCheckInput(!*casePath, "%s: a second case file, after %s; add it with -options_file_yaml", item.value,
                     *casePath);
      *casePath = item.value;
    }
    before = item;
  }
  return PETSC_SUCCESS;
}

/* PETSc's -prefix_push and -prefix_pop put a prefix before the names between them. */
static PetscErrorCode StoreWords(WeirOptions *options, const Words *words)
{
  enum { MAX_PREFIXES = 16 };
  char name[2 * WEIR_MAX_WORD + 8] = "";
  size_t ends[MAX_PREFIXES + 1] = {0};
  int depth = 0;
  for (int at = 0; at < words->count;) {
    Item item = NextItem(words, &at);
    if (!item.isOption) continue;
    char *tail = name + ends[depth];
    if (!strcmp(item.name, "-prefix_push")) {
      WeirCheckInput(item.value && depth < MAX_PREFIXES && ends[depth] + strlen(item.value) < WEIR_MAX_WORD,
                     "-prefix_push needs a short prefix, and nests at most %d deep", MAX_PREFIXES);
      ends[++depth] = (size_t)(stpcpy(tail, item.value) - name);
    } else if (!strcmp(item.name, "-prefix_pop")) WeirCheckInput(depth-- > 0, "-prefix_pop has no -prefix_push");
    else {
      (void)stpcpy(tail, item.name + strspn(item.name, "-"));
      PetscCall(WeirOptionsStore(options, item.origin, name, item.value));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionsParseArguments(WeirOptions *options, int argc, char **argv)
{
  if (argc < 2) return PETSC_SUCCESS;
  Words words = {.count = argc - 1, .words = argv + 1};
  const char *casePath = NULL;
  PetscCall(CheckStrayWords(&words, &casePath));
  if (casePath) PetscCall(WeirOptionsReadFile(options, casePath, true));
  return StoreWords(options, &words);
}

/* Splits in place at white space. Quotes keep a word together, and # outside them starts a comment. */
static PetscErrorCode SplitWords(char *text, Words *words)
{
  char *line = NULL;
  for (int number = 1; (line = WeirTextNextLine(&text)); number++) {
    for (line += strspn(line, " \t"); *line && *line != '#'; line += strspn(line, " \t")) {
      bool isQuoted = *line == '"' || *line == '\'';
      char *end = isQuoted ? strchr(line + 1, *line) : line + strcspn(line, " \t");
      WeirCheckInput(end, "%s:%d: a quote is never closed", words->file, number);
      words->lines[words->count] = number;
      words->words[words->count++] = line + isQuoted;
      line = end + (*end != '\0');
      *end = '\0';
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseWords(WeirOptions *options, char *text, Words *words)
{
  WEIR_CHECK_MEMORY(words->words && words->lines);
  PetscCall(SplitWords(text, words));
  PetscCall(CheckStrayWords(words, NULL));
  return StoreWords(options, words);
}

PetscErrorCode WeirOptionsParseWords(WeirOptions *options, const char *path, char *text)
{
  size_t most = strlen(text) / 2 + 1;
  Words words = {path, 0, calloc(most, sizeof(char *)), calloc(most, sizeof(int))};
  PetscErrorCode error = ParseWords(options, text, &words);
  free(words.words);
  free(words.lines);
  return error;
}
