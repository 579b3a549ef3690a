/* Reads the boundary conditions, and matches them with the mesh's boundaries. */
#include "dg/dg.h"

#include <stdio.h>
#include <string.h>

static const char *const kindNames[] = {"wall", "outflow", "state", "surface", "discharge", NULL};

enum { LIST_LENGTH = 1000 };

static void ListBoundaries(const WeirMesh *mesh, char list[LIST_LENGTH])
{
  size_t length = 0;
  list[0] = 0;
  for (int b = 0; b < mesh->numBoundaries; b++)
    for (int i = 0; i < mesh->boundaries[b].numNames && length < LIST_LENGTH; i++) {
      const char *name = mesh->boundaries[b].names[i];
      bool listed = false;
      for (int a = 0; a < b; a++)
        for (int j = 0; j < mesh->boundaries[a].numNames; j++)
          listed |= strcmp(name, mesh->boundaries[a].names[j]) == 0;
      if (!listed) length += snprintf(list + length, LIST_LENGTH - length, "%s, ", name);
    }
  if (length < LIST_LENGTH) (void)snprintf(list + length, LIST_LENGTH - length, "%sdefault", length ? "and " : "only ");
}

static bool Answers(const WeirBoundary *boundary, const char *name)
{
  for (int i = 0; i < boundary->numNames; i++)
    if (WeirOptionNamesMatch(boundary->names[i], name)) return true;
  return false;
}

/* A table of calendar times would hold its first value for the whole run. */
static PetscErrorCode CheckTimeOrigin(WeirOptions *options, const char *path, const WeirTimeTable *table)
{
  const double start = table->times[0], span = table->times[table->count - 1] - start;
  const bool reached = WeirOptionGiven(options, "final_time") && WeirOptionReal(options, "final_time") > start;
  WeirCheckInput(reached || span == 0 || start < 100 * span,
                 "%s starts at t = %.12g, which the run does not reach: count its times from the start of the run",
                 path, start);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTable(const WeirDG *dg, WeirOptions *options, const char *path, WeirCondition *condition)
{
  MPI_Comm comm = dg->mesh->comm;
  const double gravity = WeirOptionReal(options, "gravity");
  PetscCall(WeirTimeTableRead(comm, path, &condition->table));
  PetscCall(WeirTimeTableConvert(condition->table, path, gravity));
  const WeirTimeHeading *heading = &condition->table->heading;
  WeirCheckInput(condition->kind != WEIR_BOUNDARY_DISCHARGE || !heading->per.name || heading->per.seconds == 1 ||
                     WeirLengthUnitOfGravity(gravity) == 0,
                 "%s:%d: the discharge is counted over %s, but the case is in seconds; give it as a volume a second",
                 path, heading->per.line, heading->per.name);
  PetscCall(CheckTimeOrigin(options, path, condition->table));
  if (heading->doubtfulLine)
    WeirWarn(comm, "%s:%d may give the times a unit, but they are taken as they stand; head them as in \"Time (h)\"",
             path, heading->doubtfulLine);
  if (heading->times.name && heading->times.seconds != 1 && !WeirOptionFlag(options, "quiet"))
    PetscCall(PetscPrintf(comm, "note: %s gives its times in %s, which are converted to seconds\n", path,
                          heading->times.name));
  return PETSC_SUCCESS;
}

/* A level or a discharge, from a formula or a table. */
static PetscErrorCode ReadSeries(WeirDG *dg, WeirOptions *options, WeirCondition *condition)
{
  const char *name = condition->name, *kind = kindNames[condition->kind];
  WeirCheckInput(dg->system->terrain, "-bc_%s_type %s is for shallow water: choose wall, outflow or state", name, kind);
  const char *path = WeirOptionText(options, "bc_%s_file", name);
  PetscCall(WeirOptionExpression(options, &condition->data[0], "bc_%s_%s", name, kind));
  WeirCheckInput(!path != !condition->data[0], "-bc_%s_type %s needs one of -bc_%s_%s and -bc_%s_file", name, kind,
                 name, kind, name);
  WeirCheckInput(path || condition->kind == WEIR_BOUNDARY_SURFACE || !WeirExpressionUsesPosition(condition->data[0]),
                 "-bc_%s_discharge is the whole boundary's inflow, so it may depend on t only", name);
  if (path) PetscCall(ReadTable(dg, options, path, condition));
  condition->numData = 1;
  condition->unsteady = path != NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCondition(WeirDG *dg, WeirOptions *options, WeirCondition *condition)
{
  const WeirMesh *mesh = dg->mesh;
  bool known = WeirOptionNamesMatch(condition->name, "default");
  for (int b = 0; b < mesh->numBoundaries; b++) known |= Answers(&mesh->boundaries[b], condition->name);
  char text[LIST_LENGTH];
  if (!known) ListBoundaries(mesh, text);
  WeirCheckInput(known, "-bc_%s_type: the mesh has no boundary '%s'; the names are %s", condition->name,
                 condition->name, text);

  condition->kind = WeirChoiceIndex(WeirOptionText(options, "bc_%s_type", condition->name), kindNames, 0);
  if (condition->kind == WEIR_BOUNDARY_STATE) {
    (void)snprintf(text, sizeof text, "bc_%s", condition->name);
    condition->numData = dg->system->numVariables;
    PetscCall(WeirReadPrimitives(options, dg->system, text, true, condition->data));
  } else if (condition->kind > WEIR_BOUNDARY_STATE) {
    PetscCall(ReadSeries(dg, options, condition));
  }
  for (int i = 0; i < condition->numData; i++)
    condition->unsteady |= condition->data[i] && WeirExpressionUsesTime(condition->data[i]);
  dg->unsteady |= condition->unsteady;
  return PETSC_SUCCESS;
}

static PetscErrorCode Match(const WeirDG *dg, const WeirBoundary *boundary, int *match)
{
  int fallback = -1;
  *match = -1;
  for (int c = 0; c < dg->numConditions; c++) {
    const WeirCondition *condition = &dg->conditions[c], *earlier = *match < 0 ? NULL : &dg->conditions[*match];
    if (WeirOptionNamesMatch(condition->name, "default")) fallback = c;
    if (!Answers(boundary, condition->name)) continue;
    WeirCheckInput(!earlier || (earlier->kind == condition->kind && !condition->numData),
                   "-bc_%s_type and -bc_%s_type reach the same faces: keep one of them", earlier->name,
                   condition->name);
    *match = c;
  }
  if (*match < 0) *match = fallback;
  if (*match >= 0 || !boundary->numGlobalFaces) return PETSC_SUCCESS;
  char list[LIST_LENGTH];
  ListBoundaries(dg->mesh, list);
  WeirCheckInput(boundary->numNames, "%lld boundary faces are in no group and have no condition: give -bc_default_type",
                 (long long)boundary->numGlobalFaces);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT,
          "the boundary '%s' has no condition: give -bc_%s_type or -bc_default_type; the names are %s",
          boundary->names[0], boundary->names[0], list);
}

PetscErrorCode WeirDGReadConditions(WeirDG *dg, WeirOptions *options, int *boundaryConditions)
{
  PetscCall(WeirPoolArray(&dg->pool, WeirOptionsCount(options), &dg->conditions));
  for (int i = 0; i < WeirOptionsCount(options); i++) {
    const char *option = NULL, *value = NULL;
    WeirOptionsEntry(options, i, &option, &value);
    const int length = (int)strlen(option) - (int)strlen("bc__type");
    if (length < 1 || strncmp(option, "bc_", 3) != 0 || strcmp(option + 3 + length, "_type") != 0) continue;
    WeirCondition *condition = &dg->conditions[dg->numConditions++];
    (void)snprintf(condition->name, sizeof condition->name, "%.*s", length, option + 3);
    PetscCall(ReadCondition(dg, options, condition));
  }
  for (int b = 0; b < dg->mesh->numBoundaries; b++)
    PetscCall(Match(dg, &dg->mesh->boundaries[b], &boundaryConditions[b]));
  return PETSC_SUCCESS;
}
