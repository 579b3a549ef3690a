/* The mesh of a body of revolution. */
#pragma once

#include "mesh/mesh.h"

/* Collective. Checks a mesh for -axisymmetric, and gives the faces on the axis boundaries of their own. */
PetscErrorCode WeirMeshFindAxis(WeirMesh *mesh);
