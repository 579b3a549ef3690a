#include "output/probes.h"

#include "input/probe_list.h"
#include "output/file.h"
#include "output/sampler.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct WeirProbes {
  WeirProbeList *list;
  WeirSampler sampler;
  MPI_Comm comm;
  const char *path;
  FILE *file; /* on rank 0 */
  int cause;  /* the errno value of a failed write, after which no row may follow one that is cut short */
};

PetscErrorCode WeirProbesCreate(const WeirView *view, const char *listPath, WeirProbes **probes)
{
  const WeirMesh *mesh = view->mesh;
  PetscCall(PetscNew(probes));
  (*probes)->comm = mesh->comm;
  PetscCall(WeirProbeListRead(mesh->comm, listPath, mesh->dim, &(*probes)->list));
  const WeirProbeList *list = (*probes)->list;
  PetscCall(WeirSamplerCreate(view, list->count, (const double(*)[3])list->positions, &(*probes)->sampler));
  for (PetscInt p = 0; p < list->count; p++) {
    if ((*probes)->sampler.found[p]) continue;
    char point[96] = "", box[160] = "";
    for (int d = 0; d < mesh->dim; d++) {
      const size_t inPoint = strlen(point), inBox = strlen(box);
      (void)snprintf(point + inPoint, sizeof point - inPoint, "%s%.12g", d ? ", " : "", list->positions[p][d]);
      (void)snprintf(box + inBox, sizeof box - inBox, "%s[%.12g, %.12g]", d ? " x " : "", mesh->lower[d],
                     mesh->upper[d]);
    }
    SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT,
            "%s:%d: the probe \"%.200s\" at (%s) lies outside the mesh, which spans %s. Move it or remove it.",
            listPath, list->lines[p], list->names[p], point, box);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirProbesDestroy(WeirProbes **probes)
{
  if (!*probes) return PETSC_SUCCESS;
  if ((*probes)->file) (void)fclose((*probes)->file); /* every write was flushed and checked */
  WeirProbeListDestroy(&(*probes)->list);
  PetscCall(WeirSamplerDestroy(&(*probes)->sampler));
  PetscCall(PetscFree(*probes));
  return PETSC_SUCCESS;
}

/* The bytes of the header and of the whole rows up to `keptTime`, or -1 if the header is another. */
static off_t LengthToKeep(FILE *file, const char *header, double keptTime)
{
  char *line = NULL;
  size_t room = 0;
  off_t kept = 0;
  for (ssize_t length = 0; (length = getline(&line, &room, file)) > 0; kept += length) {
    if (!kept && strncmp(line, header, (size_t)length) != 0) kept = -1;
    if (kept < 0 || line[length - 1] != '\n') break;
    char *end = NULL;
    if (kept && !(strtod(line, &end) <= keptTime && *end == ',')) break;
  }
  free(line);
  return kept;
}

static PetscErrorCode Open(WeirProbes *probes, double keptTime)
{
  const WeirView *view = probes->sampler.view;
  const char *path = probes->path;
  char header[WEIR_MAX_OUTPUTS * 64 + 16];
  size_t used = (size_t)snprintf(header, sizeof header, "t,name,x,y,z");
  for (int v = 0; v < view->numProbed; v++)
    used += (size_t)snprintf(header + used, sizeof header - used, ",%.60s", view->valueNames[v]);
  (void)snprintf(header + used, sizeof header - used, "\n");

  struct stat status;
  off_t kept = 0;
  if (keptTime >= 0 && !stat(path, &status) && S_ISREG(status.st_mode)) {
    FILE *earlier = fopen(path, "r");
    if (!earlier) return WeirFileFault(WEIR_ERR_INPUT, "probe_file", path, errno);
    kept = LengthToKeep(earlier, header, keptTime);
    (void)fclose(earlier);
    WeirCheckInput(kept >= 0, "-probe_file: %s has other columns, so this run cannot continue it. Choose another file.",
                   path);
    if (truncate(path, kept)) return WeirFileFault(WEIR_ERR_INPUT, "probe_file", path, errno);
  }
  probes->file = fopen(path, kept ? "a" : "w");
  if (!probes->file) return WeirFileFault(WEIR_ERR_INPUT, "probe_file", path, errno);
  if (!kept) (void)fputs(header, probes->file);
  const int cause = WeirFileFlush(probes->file);
  return cause ? WeirFileFault(WEIR_ERR_INPUT, "probe_file", path, cause) : PETSC_SUCCESS;
}

PetscErrorCode WeirProbesOpen(WeirProbes *probes, const char *path, double keptTime)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(probes->comm, &rank));
  probes->path = path;
  return WeirAgree(probes->comm, rank ? PETSC_SUCCESS : Open(probes, keptTime));
}

/* A spreadsheet would run a name such as =A1 as a formula. A leading apostrophe is its mark for plain text. */
static void PrintName(FILE *file, const char *name)
{
  char *end = NULL;
  (void)strtod(name, &end);
  const bool looksLikeFormula = *name && strchr("=+-@", *name) && *end;
  const bool needsQuotes = strpbrk(name, ",;\"") != NULL;
  if (needsQuotes) (void)fputc('"', file);
  if (looksLikeFormula) (void)fputc('\'', file);
  for (const char *at = name; *at; at++) {
    if (*at == '"') (void)fputc('"', file);
    (void)fputc(*at, file);
  }
  if (needsQuotes) (void)fputc('"', file);
}

static PetscErrorCode Agree(const WeirProbes *probes, int cause)
{
  return WeirAgree(probes->comm,
                   cause ? WeirFileFault(WEIR_ERR_RUN, "probe_file", probes->path, cause) : PETSC_SUCCESS);
}

PetscErrorCode WeirProbesWrite(WeirProbes *probes, double time)
{
  const WeirView *view = probes->sampler.view;
  FILE *file = probes->cause ? NULL : probes->file;
  PetscCall(WeirSamplerUpdate(&probes->sampler));
  for (PetscInt p = 0; file && p < probes->list->count; p++) {
    (void)fprintf(file, "%.17g,", time);
    PrintName(file, probes->list->names[p]);
    for (int d = 0; d < 3; d++) (void)fprintf(file, ",%.17g", probes->list->positions[p][d]);
    for (int v = 0; v < view->numProbed; v++)
      (void)fprintf(file, ",%.17g", probes->sampler.values[(size_t)p * view->numValues + v]);
    (void)fputc('\n', file);
  }
  if (file) probes->cause = WeirFileFlush(file);
  return Agree(probes, probes->cause);
}

PetscErrorCode WeirProbesSynchronise(WeirProbes *probes)
{
  /* Pipes and terminals have nothing to synchronise. */
  const bool failed = probes->file && fsync(fileno(probes->file)) && errno != EINVAL && errno != EROFS;
  return Agree(probes, failed ? errno : 0);
}
