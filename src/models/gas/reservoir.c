/* The types `inlet` and `outlet`, which are one thing: a reservoir of gas at rest beyond the boundary. Gas leaves into
   it at its pressure, and enters from it with its total pressure and enthalpy. They differ in what the user must give.

   The data lie like the primitive variables, with the reservoir's density over its pressure in the place of the
   density, and the unit direction of the inflow in that of the velocity; zero stands for the normal. */
#include "models/gas/gas.h"

#include "physics/euler.h"

#include <string.h>

enum { OPTION_LENGTH = 320 };

/* The states on a batch of faces and on one face's subfaces, from when they are found until their flux is. */
typedef struct {
  WeirVec *atNodes, *atSubfaces;
} FaceStates;

static bool IsInlet(const WeirCondition *condition)
{
  return condition->type == &weirGasInlet;
}

static void NameOption(const WeirSystem *system, const WeirCondition *condition, int datum, char name[OPTION_LENGTH])
{
  if (datum >= 1 && datum <= system->dim)
    (void)snprintf(name, OPTION_LENGTH, "bc_%s_direction_%c", condition->name, 'x' + datum - 1);
  else
    (void)snprintf(name, OPTION_LENGTH, "bc_%s_%s%s", condition->name,
                   IsInlet(condition) && datum <= system->dim + 1 ? "total_" : "", system->primitiveNames[datum]);
}

static PetscErrorCode Read(WeirOptions *options, const WeirSystem *system, MPI_Comm comm, WeirCondition *condition)
{
  char option[OPTION_LENGTH];
  (void)comm;
  condition->numData = system->numConserved;
  for (int i = 0; i < condition->numData; i++) {
    if (!IsInlet(condition) && i >= 1 && i <= system->dim) continue;
    NameOption(system, condition, i, option);
    PetscCall(WeirOptionExpression(options, &condition->data[i], "%s", option));
    const bool required = i == system->dim + 1 || (i == 0 && IsInlet(condition));
    WeirCheckInput(condition->data[i] || !required, "-bc_%s_type %s needs -%s: give a formula or a number for it",
                   condition->name, condition->type->name, option);
  }
  (void)snprintf(option, sizeof option, "bc_%s_direction_", condition->name);
  return IsInlet(condition) ? WeirCheckSpareAxes(options, system->dim, option) : PETSC_SUCCESS;
}

/* A fault unless the datum is good in all lanes of the node. */
static PetscErrorCode Require(const WeirBoundaryPart *part, PetscInt index, int node, double time, WeirMask good,
                              int datum, const char *rule)
{
  if (!WeirAny(~good)) return PETSC_SUCCESS;
  const WeirMesh *mesh = part->grid->mesh;
  const int lane = __builtin_ctz(WeirLaneBits(~good)), n = part->grid->anyElement->numFaceNodes;
  double position[3] = {0};
  char option[OPTION_LENGTH], place[OPTION_LENGTH];
  for (int d = 0; d < mesh->dim; d++)
    position[d] = mesh->origin[d] + part->grid->boundaries[index].positions[d * n + node][lane];
  WeirDescribePlace(mesh->dim, position, time, place, sizeof place);
  NameOption(part->system, part->condition, datum, option);
  if (datum >= 1 && datum <= mesh->dim) option[strlen(option) - 1] = '*';
  SETERRQ(PETSC_COMM_SELF, time > 0 ? WEIR_ERR_RUN : WEIR_ERR_INPUT, "-%s must %s, and does not at %s", option, rule,
          place);
}

static PetscErrorCode NormaliseDirection(const WeirBoundaryPart *part, PetscInt index, int node, double time)
{
  const ptrdiff_t dim = part->system->dim, n = part->grid->anyElement->numFaceNodes;
  WeirVec *given = WeirGiven(part, index) + node, direction[3] = {0};
  bool isGiven = false;
  for (ptrdiff_t d = 0; d < dim; d++) {
    isGiven |= part->condition->data[1 + d] != NULL;
    direction[d] = given[(1 + d) * n];
  }
  if (!isGiven) return PETSC_SUCCESS;
  const WeirVec length = WeirSqrt(WeirDot((int)dim, direction, direction));
  for (ptrdiff_t d = 0; d < dim; d++) given[(1 + d) * n] = direction[d] /= length;
  const WeirVec *normal = WeirFaceNormals(part->grid, index) + (ptrdiff_t)node * part->grid->normalStride;
  /* Whether a direction along the boundary passes is not left to the normal's rounding. */
  return Require(part, index, node, time, WeirDot((int)dim, direction, normal) < -1e-9, 1, "point into the mesh");
}

static PetscErrorCode Evaluate(const WeirBoundaryPart *part, PetscInt index, double time)
{
  const WeirCondition *condition = part->condition;
  const int n = part->grid->anyElement->numFaceNodes, p = part->system->dim + 1;
  WeirVec *given = WeirGiven(part, index);
  for (int i = condition->data[0] ? 0 : 1; i < condition->numData; i++) {
    WeirVec *values = given + (ptrdiff_t)i * n;
    const bool positive = i == 0 || i == p;
    WeirDataEvaluate(part->data, condition->data[i], n, part->grid->boundaries[index].positions, time, values, 1);
    for (int q = 0; q < n; q++)
      PetscCall(Require(part, index, q, time, WeirIsFinite(values[q]) & (values[q] > (positive ? 0 : -HUGE_VAL)), i,
                        positive ? "have a positive, finite value" : "have a finite value"));
  }
  for (int q = 0; q < n; q++) {
    if (condition->data[0]) given[q] /= given[p * n + q];
    PetscCall(NormaliseDirection(part, index, q, time));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(WeirBoundaryPart *part)
{
  const size_t numVariables = part->system->numVariables;
  PetscCall(WeirPoolAllocate(&part->pool, sizeof(FaceStates), &part->own));
  FaceStates *states = part->own;
  PetscCall(WeirPoolArray(&part->pool, numVariables * part->grid->anyElement->numFaceNodes, &states->atNodes));
  if (part->field->troubled)
    PetscCall(WeirPoolArray(&part->pool, numVariables * part->field->troubled->faceVectors, &states->atSubfaces));
  for (PetscInt i = part->first; i < part->end; i++) PetscCall(Evaluate(part, i, 0));
  return PETSC_SUCCESS;
}

/* Gas that turns back is as warm as the cell was at the start. A copy of its present state would feed on itself. */
static PetscErrorCode TakeInitialTemperature(WeirBoundaryPart *part)
{
  for (PetscInt i = part->first; !part->condition->data[0] && i < part->end; i++) {
    WeirVec average[WEIR_MAX_VARIABLES], primitive[WEIR_MAX_VARIABLES];
    WeirGatherAverages(part->field, part->grid->boundaries[i].places, average);
    part->system->toPrimitive(part->system, 1, average, primitive);
    for (int q = 0; q < part->grid->anyElement->numFaceNodes; q++)
      WeirGiven(part, i)[q] = primitive[0] / primitive[part->system->dim + 1];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode UpdateData(const WeirBoundaryPart *part, PetscInt index, double time, const WeirStageTask *task)
{
  (void)task;
  return part->condition->unsteady ? Evaluate(part, index, time) : PETSC_SUCCESS;
}

static void StateOnFace(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  const WeirGas *gas = system->data;
  const int dim = system->dim;
  const WeirVec *given = node->given, *normal = node->normal;
  WeirVec inner[WEIR_MAX_VARIABLES], met[WEIR_MAX_VARIABLES], direction[3] = {0};
  WeirVec speed = WeirSplat(0), slip = speed;
  system->toPrimitive(system, 1, node->inner, inner);
  const WeirMask isDirected = WeirDot(dim, given + 1, given + 1) > 0;
  for (int d = 0; d < dim; d++) direction[d] = WeirSelect(isDirected, given[1 + d], -normal[d]);
  const WeirVec innerSpeed = WeirDot(dim, inner + 1, normal),
                cosine = WeirSelect(isDirected, -WeirDot(dim, direction, normal), WeirSplat(1));
  WeirMask leaves = {0};
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const double inside[3] = {inner[0][lane], innerSpeed[lane], inner[dim + 1][lane]}, pressure = given[dim + 1][lane];
    double state[4] = {0};
    leaves[lane] =
        -WeirEulerMeetReservoir(gas->gamma, inside, given[0][lane] * pressure, pressure, cosine[lane], state);
    met[0][lane] = state[0];
    speed[lane] = state[1];
    met[dim + 1][lane] = state[2];
    slip[lane] = state[3];
  }
  for (int d = 0; d < dim; d++)
    met[1 + d] = WeirSelect(leaves, inner[1 + d] + (speed - innerSpeed) * normal[d],
                            speed * normal[d] + slip * (direction[d] + cosine * normal[d]));
  for (int v = dim + 2; v < system->numConserved; v++) met[v] = WeirSelect(leaves, inner[v], given[v]);
  system->fromPrimitive(system, 1, met, outer);
}

static size_t SizeOfStates(const WeirBoundaryPart *part, const WeirFaceNodes *nodes)
{
  return sizeof(WeirVec) * part->system->numVariables * nodes->count;
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  WeirEachOuterState(part, index, StateOnFace, part->condition->numData, WeirGiven(part, index), nodes);
  memcpy(((const FaceStates *)part->own)->atNodes, nodes->right, SizeOfStates(part, nodes));
}

static void FineStates(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  WeirEachFineState(part, face, StateOnFace, part->condition->numData, WeirGiven(part, face->index));
  memcpy(((const FaceStates *)part->own)->atSubfaces, face->subfaces->right, SizeOfStates(part, face->subfaces));
}

/* The flux of the state on the face is Godunov's. HLL would let gas diffuse across a contact that stands there. Its
   wave speeds still bound the step, unless that is LLF's, whose guarantee is for no other flux. */
static void UseOwnFlux(const WeirBoundaryPart *part, const WeirVec *states, WeirFaceNodes nodes)
{
  if (part->system->flux == WEIR_FLUX_LLF) return;
  memcpy(nodes.left, states, SizeOfStates(part, &nodes));
  memcpy(nodes.right, states, SizeOfStates(part, &nodes));
  part->system->faceFlux(part->system, &nodes);
}

static void MendFlux(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  (void)index;
  UseOwnFlux(part, ((const FaceStates *)part->own)->atNodes, *nodes);
}

static void MendFineFlux(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  UseOwnFlux(part, ((const FaceStates *)part->own)->atSubfaces, *face->subfaces);
}

#define RESERVOIR(typeName)                                                                                            \
  {                                                                                                                    \
    .name = (typeName), .supplies = true, .read = Read, .setUp = SetUp, .start = TakeInitialTemperature,               \
    .updateData = UpdateData, .outerStates = OuterStates, .mendFlux = MendFlux, .fineStates = FineStates,              \
    .mendFineFlux = MendFineFlux                                                                                       \
  }

const WeirBoundaryType weirGasInlet = RESERVOIR("inlet"), weirGasOutlet = RESERVOIR("outlet");
