/* This rank's cells and faces in SIMD batches, with their geometry and the plan of the halo's messages.

   Owns: the order of cells and faces, and where each lies in any array laid out on the grid. It is built from a mesh
   alone, and does not change afterwards. Touches: the mesh, which it reads. It knows no option, equation or state. */
#pragma once

#include "element/fine_rule.h"
#include "element/subcells.h"
#include "mesh/mesh.h"

/* At its end, a slot holds what the face tells the cell besides the flux. */
enum { WEIR_SLOT_RATE, WEIR_SLOT_JUMP, WEIR_SLOT_EXTRAS };

/* The geometry at the nodes of the latest batch that asked for it. */
typedef struct {
  const struct WeirBatch *batch;
  WeirVec *values;
} WeirExpansion;

/* All that belongs to one cell shape. */
typedef struct {
  WeirElement element;
  WeirFineRule fine;
  WeirExpansion *expansion;    /* if cells that are not affine keep only their multilinear map, and else NULL */
  WeirSubcells subcells;       /* if the grid has any */
  WeirMatrix toSubcellCorners; /* from the geometry's lattice */
} WeirReference;

/* Cells of one shape that are all affine or all not, so that a cell's arithmetic does not depend on its batch.
   Lanes beyond numCells repeat lane 0. */
typedef struct WeirBatch {
  const WeirReference *reference;
  bool affine;
  uint8_t packedFaces; /* as bits: the slots that are packed between the batch's updates */
  int numCells;
  PetscInt facesEnd;          /* its inner faces all lie in face batches before this one */
  size_t state, slots, nodes; /* offsets of the coefficients, the slots and the volume nodes */
  WeirVec *geometry;          /* see geometry.h */
  PetscInt cells[WEIR_LANES];
  PetscInt neighbours[WEIR_MAX_FACES][WEIR_LANES]; /* places: batch * WEIR_LANES + lane, with the halo after all */
} WeirBatch;

/* One cell's side of a face. */
typedef struct {
  uint32_t slot; /* an offset into the array of slots */
  uint8_t lane;
} WeirSlotLane;

typedef struct {
  uint32_t runs[WEIR_LANES]; /* slot + lane, where a packed slot keeps the lane's first block */
  uint8_t lanes[WEIR_LANES];
} WeirFaceSide;

/* Which side of a face is the left one follows from the mesh alone, and its nodes are in that side's order. So the
   flux has the same bits on whichever rank it is computed. Unused lanes repeat lane 0. */
typedef struct {
  WeirFaceSide sides[2];
  uint8_t numFaces, orientation; /* the right side's row of `permutations` */
  bool whole[2];                 /* the side is one slot with its lanes in order, which is never packed */
} WeirFaceBatch;

/* What a batch of boundary faces has besides. */
typedef struct {
  PetscInt places[WEIR_LANES];
  WeirVec *positions; /* [axis][node] */
} WeirBoundaryFaces;

/* The halo's messages: one to and from each neighbouring rank. */
typedef struct {
  PetscInt numBatches; /* of the other sides' slots and averages */
  WeirSlotLane *slots; /* [halo face]: the local side */
  PetscInt *places;    /* [halo face] */
  PetscInt numRanks;
  const PetscMPIInt *ranks;
  const PetscInt *offsets, *faces; /* rank r shares faces[offsets[r]] to faces[offsets[r + 1] - 1] */
  PetscMPIInt tag;
  MPI_Datatype unit;
} WeirHaloPlan;

typedef struct {
  WeirSpace space;
  int degree, numVariables;
  int divisions; /* of a cell's edge into subcells, or 0 for none */
  int numGroups;
  const int *groups; /* [mesh boundary]: faces share a batch only within a group */
} WeirGridPlan;

typedef struct {
  const WeirMesh *mesh;
  WeirPool pool;
  int degree, numVariables;
  WeirReference references[WEIR_NUM_SHAPES];
  const WeirElement *anyElement;   /* for what all shapes of a mesh share: the face rule and the slot size */
  const WeirSubcells *anySubcells; /* likewise for the subfaces; NULL if there are none */
  int mostSubcells;
  int mostNodes, mostBasis; /* of any cell or face */
  double volume;            /* of the mesh, or of the body of revolution that it stands for */
  double cellSize;          /* the width of a mean cell */

  /* Batches that touch the halo come after the inner ones. */
  PetscInt numBatches, numInnerBatches, numPlaces, *places; /* places[cell] */
  WeirBatch *batches;
  size_t stateSize, slotsSize, numNodes; /* in vectors */

  /* The face batches of the boundary come first, then the inner ones, and then the halo's. */
  PetscInt numBoundaryBatches, firstHaloFaceBatch, numFaceBatches;
  PetscInt *groupStarts; /* [group], and then the end of the last */
  WeirFaceBatch *faces;
  WeirBoundaryFaces *boundaries;
  PetscInt *slotBatches; /* [slot / slotSize]: whose it is */
  int *permutations;     /* [orientation * slotSize + i]: the left side's entry that is the right side's entry i */
  int *subfaceOrders;    /* [orientation * subfaces + i]: the same for the subfaces of a face */
  WeirVec *normals;      /* for each face batch, as in WeirFaceNodes */
  int normalStride;
  WeirHaloPlan halo;

  /* Anyone may use these between two calls. */
  WeirVec *scratch;     /* for each point of a fine rule: positions, variables, a Jacobian and its cofactors */
  WeirLookahead *ahead; /* what the elements' kernels fetch while they work */
} WeirGrid;

/* Collective. The mesh must outlive the grid. After a fault the grid is still to be destroyed. */
PetscErrorCode WeirGridCreate(const WeirMesh *mesh, const WeirGridPlan *plan, WeirGrid **created);
PetscErrorCode WeirGridDestroy(WeirGrid **grid);

/* The cell of a lane of a boundary batch, and its number for the face. */
PetscInt WeirGridBoundaryCell(const WeirGrid *grid, PetscInt index, int lane, int *face);

/* Where variable 0 of a place lies in an array of averages, counted in doubles. The next lies WEIR_LANES further. */
static inline int64_t WeirAverageOffset(const WeirGrid *grid, PetscInt place)
{
  const uint64_t at = (uint64_t)place;
  return (int64_t)(at / WEIR_LANES * WEIR_LANES * grid->numVariables + at % WEIR_LANES);
}

static inline uint32_t WeirSideSlot(const WeirFaceSide *side, int lane)
{
  return side->runs[lane] - side->lanes[lane];
}

static inline PetscInt WeirSideBatch(const WeirGrid *grid, const WeirFaceSide *side, int lane)
{
  return grid->slotBatches[WeirSideSlot(side, lane) / (uint32_t)grid->anyElement->slotSize];
}

/* The other side of a halo face. */
static inline WeirSlotLane WeirHaloSlot(const WeirGrid *grid, PetscInt face)
{
  const size_t fromEnd = (size_t)(grid->halo.numBatches - face / WEIR_LANES) * grid->anyElement->slotSize;
  return (WeirSlotLane){(uint32_t)(grid->slotsSize - fromEnd), (uint8_t)(face % WEIR_LANES)};
}

static inline const WeirVec *WeirFaceNormals(const WeirGrid *grid, PetscInt index)
{
  return grid->normals +
         (size_t)index * (grid->mesh->dim + 1) * (grid->normalStride ? grid->anyElement->numFaceNodes : 1);
}

/* The lanes that hold the same cell as this one. */
static inline WeirMask WeirTwinLanes(const WeirBatch *batch, int lane)
{
  return WeirLaneMask(WeirWithSpareLanes(batch->numCells, lane < batch->numCells ? 1U << lane : 1));
}
