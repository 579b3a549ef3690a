#include "output/probes.h"

#include "input/probe_list.h"
#include "output/row_file.h"
#include "output/sampler.h"

#include <string.h>

struct WeirProbes {
  WeirProbeList *list;
  WeirSampler sampler;
  WeirRowFile rows;
};

static PetscErrorCode Locate(const WeirProbeList *list, const WeirView *view, WeirSampler *sampler)
{
  const WeirMesh *mesh = view->mesh;
  double(*positions)[3] = NULL;
  PetscCall(PetscMalloc1(list->count, &positions));
  for (PetscInt p = 0; p < list->count; p++)
    for (int d = 0; d < 3; d++) positions[p][d] = WeirToPlane(&mesh->plane, d, list->positions[p][d]);
  const PetscErrorCode error = WeirSamplerCreate(view, list->count, (const double(*)[3])positions, sampler);
  PetscCall(PetscFree(positions));
  return error;
}

PetscErrorCode WeirProbesMove(WeirProbes *probes, const WeirView *view)
{
  WeirSampler sampler;
  PetscCall(Locate(probes->list, view, &sampler));
  PetscCall(WeirSamplerDestroy(&probes->sampler));
  probes->sampler = sampler;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirProbesCreate(const WeirView *view, const char *listPath, WeirProbes **probes)
{
  const WeirMesh *mesh = view->mesh;
  PetscCall(PetscNew(probes));
  PetscCall(WeirProbeListRead(mesh->comm, listPath, mesh->dim, &(*probes)->list));
  const WeirProbeList *list = (*probes)->list;
  PetscCall(Locate(list, view, &(*probes)->sampler));
  for (PetscInt p = 0; p < list->count; p++) {
    if ((*probes)->sampler.found[p]) continue;
    char point[96] = "", box[160] = "";
    for (int d = 0; d < mesh->dim; d++) {
      const size_t inPoint = strlen(point), inBox = strlen(box);
      (void)snprintf(point + inPoint, sizeof point - inPoint, "%s%.12g", d ? ", " : "", list->positions[p][d]);
      (void)snprintf(box + inBox, sizeof box - inBox, "%s[%.12g, %.12g]", d ? " x " : "",
                     WeirFromPlane(&mesh->plane, d, mesh->lower[d]), WeirFromPlane(&mesh->plane, d, mesh->upper[d]));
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
  WeirRowFileClose(&(*probes)->rows);
  WeirProbeListDestroy(&(*probes)->list);
  PetscCall(WeirSamplerDestroy(&(*probes)->sampler));
  PetscCall(PetscFree(*probes));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirProbesOpen(WeirProbes *probes, const char *path, double keptTime)
{
  const WeirView *view = probes->sampler.view;
  char header[WEIR_MAX_OUTPUTS * 64 + 16];
  size_t used = (size_t)snprintf(header, sizeof header, "t,name,x,y,z");
  for (int v = 0; v < view->numProbed; v++)
    used += (size_t)snprintf(header + used, sizeof header - used, ",%.60s", view->valueNames[v]);
  (void)snprintf(header + used, sizeof header - used, "\n");
  probes->rows = (WeirRowFile){.comm = view->mesh->comm, .option = "probe_file", .path = path};
  return WeirRowFileOpen(&probes->rows, header, keptTime);
}

PetscErrorCode WeirProbesWrite(WeirProbes *probes, double time)
{
  const WeirView *view = probes->sampler.view;
  FILE *file = WeirRowFileStream(&probes->rows);
  PetscCall(WeirSamplerUpdate(&probes->sampler));
  for (PetscInt p = 0; file && p < probes->list->count; p++) {
    (void)fprintf(file, "%.17g,", time);
    WeirPrintName(file, probes->list->names[p]);
    for (int d = 0; d < 3; d++) (void)fprintf(file, ",%.17g", probes->list->positions[p][d]);
    for (int v = 0; v < view->numProbed; v++)
      (void)fprintf(file, ",%.17g", probes->sampler.values[(size_t)p * view->numValues + v]);
    (void)fputc('\n', file);
  }
  return WeirRowFileFlush(&probes->rows);
}

PetscErrorCode WeirProbesSynchronise(WeirProbes *probes)
{
  return WeirRowFileSynchronise(&probes->rows);
}
