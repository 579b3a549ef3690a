/* Reads the boundary conditions, and matches them with the mesh's boundaries. */
#include "boundary/boundary.h"

#include <stdio.h>
#include <string.h>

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

static void ListTypes(const WeirBoundaryType *const *types, char list[LIST_LENGTH])
{
  size_t length = 0;
  for (int i = 0; types[i] && length < LIST_LENGTH; i++)
    length += snprintf(list + length, LIST_LENGTH - length, "%s%s",
                       !i             ? ""
                       : types[i + 1] ? ", "
                                      : " or ",
                       types[i]->name);
}

static PetscErrorCode ReadCondition(WeirOptions *options, const WeirMesh *mesh, const WeirSystem *system,
                                    const WeirBoundaryType *const *types, WeirCondition *condition)
{
  bool known = WeirOptionNamesMatch(condition->name, "default");
  for (int b = 0; b < mesh->numBoundaries; b++) known |= Answers(&mesh->boundaries[b], condition->name);
  char list[LIST_LENGTH];
  ListBoundaries(mesh, list);
  WeirCheckInput(known, "-bc_%s_type: the mesh has no boundary '%s'; the names are %s", condition->name,
                 condition->name, list);

  const char *name = WeirOptionText(options, "bc_%s_type", condition->name);
  for (int i = 0; types[i]; i++)
    if (strcmp(name, types[i]->name) == 0) condition->type = types[i];
  ListTypes(types, list);
  WeirCheckInput(condition->type, "-bc_%s_type %s is not for the equation %s: choose %s", condition->name, name,
                 system->name, list);
  if (condition->type->read) PetscCall(condition->type->read(options, system, mesh->comm, condition));
  for (int i = 0; i < condition->numData; i++)
    condition->unsteady |= condition->data[i] && WeirExpressionUsesTime(condition->data[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Match(const WeirMesh *mesh, const WeirConditions *conditions, const WeirBoundary *boundary,
                            int *match)
{
  int fallback = -1;
  *match = -1;
  for (int c = 0; c < conditions->count; c++) {
    const WeirCondition *condition = &conditions->list[c], *earlier = *match < 0 ? NULL : &conditions->list[*match];
    if (WeirOptionNamesMatch(condition->name, "default")) fallback = c;
    if (!Answers(boundary, condition->name)) continue;
    WeirCheckInput(!earlier || (earlier->type == condition->type && !condition->numData),
                   "-bc_%s_type and -bc_%s_type reach the same faces: keep one of them", earlier->name,
                   condition->name);
    *match = c;
  }
  if (*match < 0) *match = fallback;
  if (*match >= 0 || !boundary->numGlobalFaces) return PETSC_SUCCESS;
  char list[LIST_LENGTH];
  ListBoundaries(mesh, list);
  WeirCheckInput(boundary->numNames, "%lld boundary faces are in no group and have no condition: give -bc_default_type",
                 (long long)boundary->numGlobalFaces);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT,
          "the boundary '%s' has no condition: give -bc_%s_type or -bc_default_type; the names are %s",
          boundary->names[0], boundary->names[0], list);
}

PetscErrorCode WeirConditionsRead(WeirOptions *options, const WeirMesh *mesh, const WeirSystem *system,
                                  const WeirBoundaryType *const *types, WeirConditions *conditions)
{
  PetscCall(PetscCalloc1(WeirOptionsCount(options), &conditions->list));
  PetscCall(PetscCalloc1(mesh->numBoundaries, &conditions->ofBoundary));
  for (int i = 0; i < WeirOptionsCount(options); i++) {
    const char *option = NULL, *value = NULL;
    WeirOptionsEntry(options, i, &option, &value);
    const int length = (int)strlen(option) - (int)strlen("bc__type");
    if (length < 1 || strncmp(option, "bc_", 3) != 0 || strcmp(option + 3 + length, "_type") != 0) continue;
    WeirCondition *condition = &conditions->list[conditions->count++];
    (void)snprintf(condition->name, sizeof condition->name, "%.*s", length, option + 3);
    PetscCall(ReadCondition(options, mesh, system, types, condition));
  }
  for (int b = 0; b < mesh->numBoundaries; b++)
    if (mesh->boundaries[b].onAxis) conditions->ofBoundary[b] = conditions->count;
    else PetscCall(Match(mesh, conditions, &mesh->boundaries[b], &conditions->ofBoundary[b]));
  /* Nothing crosses the axis, and beyond it lies the flow's mirror image. */
  if (mesh->axisymmetric) conditions->list[conditions->count++] = (WeirCondition){&weirWallBoundary, .name = "axis"};
  return PETSC_SUCCESS;
}

PetscErrorCode WeirConditionsDestroy(WeirConditions *conditions)
{
  for (int c = 0; c < conditions->count; c++) {
    for (int i = 0; i < WEIR_MAX_VARIABLES; i++) WeirExpressionDestroy(&conditions->list[c].data[i]);
    WeirExpressionDestroy(&conditions->list[c].where);
    WeirTimeTableDestroy(&conditions->list[c].table);
  }
  PetscCall(PetscFree(conditions->list));
  PetscCall(PetscFree(conditions->ofBoundary));
  return PETSC_SUCCESS;
}
