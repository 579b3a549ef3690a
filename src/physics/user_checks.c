/* The faults in a user's description of a system, and in a case for it. */
#include "physics/user.h"

#include "input/option_table.h"

#include <string.h>

static bool EndsWith(const char *text, const char *end)
{
  return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* Names become parts of options, which ignore letter case, and of keys, columns and paths in files. */
static PetscErrorCode CopyName(const char *member, const char *name, char copy[WEIR_USER_NAME_SIZE])
{
  WeirCheckInput(name && *name >= 'a' && *name <= 'z' && strlen(name) < WEIR_USER_NAME_SIZE &&
                     !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")],
                 "WeirSetEquations: %s has \"%.100s\". A name is a lower-case letter and up to %d more, digits or _.",
                 member, name ? name : "", WEIR_USER_NAME_SIZE - 2);
  (void)snprintf(copy, WEIR_USER_NAME_SIZE, "%s", name);
  return PETSC_SUCCESS;
}

static PetscErrorCode CopyNames(const char *member, int count, const char *const *names,
                                char (*copies)[WEIR_USER_NAME_SIZE])
{
  WeirCheckInput(names, "WeirSetEquations: %s is missing. Give a name for each variable.", member);
  for (int v = 0; v < count; v++) {
    PetscCall(CopyName(member, names[v], copies[v]));
    for (int w = 0; w < v; w++)
      WeirCheckInput(strcmp(names[v], names[w]) != 0, "WeirSetEquations: %s has \"%s\" twice.", member, names[v]);
  }
  return PETSC_SUCCESS;
}

static bool IsTaken(const char *name)
{
  static const char *const outputs[] = {"t", "x", "y", "z", "name", "velocity", "speed", NULL};
  char option[2 * WEIR_USER_NAME_SIZE];
  (void)snprintf(option, sizeof option, "bc_default_%s", name);
  return WeirChoiceIndex(name, outputs, -1) >= 0 || EndsWith(name, "_average") ||
         !EndsWith(WeirOptionRowFind(option)->name, "VAR");
}

PetscErrorCode WeirUserSystemDescribe(const WeirEquations *equations, WeirUserSystem *user)
{
  static const char *const builtIn[] = {"advection", "burgers", "shallow_water", "euler", NULL};
  /* A release that adds members must go on accepting this size, and take those members as zero. */
  WeirCheckInput(equations && equations->size == sizeof *equations,
                 "WeirSetEquations: size must be sizeof(WeirEquations), from a weir.h no newer than the library.");
  const int count = equations->numVariables;
  WeirCheckInput(equations->dimension >= 1 && equations->dimension <= 3,
                 "WeirSetEquations: dimension is %d, but must be 1, 2 or 3.", equations->dimension);
  WeirCheckInput(count >= 1 && count <= WEIR_MAX_VARIABLES,
                 "WeirSetEquations: numVariables is %d, but must be from 1 to %d.", count, WEIR_MAX_VARIABLES);
  WeirCheckInput(equations->flux && equations->waveSpeeds, "WeirSetEquations: %s is missing.",
                 equations->flux ? "waveSpeeds" : "flux");
  WeirCheckInput(!equations->fromPrimitive == !equations->toPrimitive,
                 "WeirSetEquations: give both fromPrimitive and toPrimitive, or neither.");
  WeirCheckInput(equations->admissible && equations->admissible->numVariables == count,
                 "WeirSetEquations: admissible must be a set of %d variables, as from WeirStateSetCreate(%d).", count,
                 count);

  WeirUserSystem copy = {.calls = *equations, .set = *equations->admissible};
  copy.calls.name = NULL;
  copy.calls.primitiveNames = copy.calls.totalNames = NULL;
  copy.calls.admissible = NULL;
  PetscCall(CopyName("name", equations->name, copy.name));
  WeirCheckInput(WeirChoiceIndex(copy.name, builtIn, -1) < 0,
                 "WeirSetEquations: name \"%s\" is that of a built-in system. Choose another.", copy.name);
  PetscCall(CopyNames("primitiveNames", count, equations->primitiveNames, copy.primitiveNames));
  PetscCall(CopyNames("totalNames", count, equations->totalNames, copy.totalNames));
  for (int v = 0; v < count; v++)
    WeirCheckInput(!IsTaken(copy.primitiveNames[v]),
                   "WeirSetEquations: primitiveNames has \"%s\", which an option or an output uses. Choose another.",
                   copy.primitiveNames[v]);
  *user = copy;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirUserSystemCheckNoOther(const WeirUserSystem *user, WeirOptions *options)
{
  WeirCheckInput(!WeirOptionGiven(options, "equation"), "-equation: this program solves %s; remove the option",
                 user->name);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirUserSystemCheckCase(const WeirUserSystem *user, WeirOptions *options, int dim)
{
  PetscCall(WeirUserSystemCheckNoOther(user, options));
  WeirCheckInput(dim == user->calls.dimension, "the mesh is in %dD, but the system %s needs one in %dD", dim,
                 user->name, user->calls.dimension);
  const char *flux = WeirOptionText(options, "flux");
  WeirCheckInput(WeirChoiceIndex(flux, weirFluxNames, WEIR_FLUX_HLL) <= WEIR_FLUX_HLL,
                 "-flux %s is not known for the system %s: choose llf or hll", flux, user->name);
  for (int i = 0; i < WeirOptionsCount(options) && !user->calls.reflect; i++) {
    const char *name = NULL, *value = NULL;
    WeirOptionsEntry(options, i, &name, &value);
    WeirCheckInput(strncmp(name, "bc_", 3) != 0 || !EndsWith(name, "_type") || strcmp(value, "wall") != 0,
                   "-%s wall: the system %s has no reflection; choose outflow or state, or give it `reflect`", name,
                   user->name);
  }
  return PETSC_SUCCESS;
}
