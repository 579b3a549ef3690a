/* Passive tracers: concentrations c that the first variable, a density or a depth, carries along. The conserved
   variable is their product. They follow the system's own conserved variables, and never act on those. */
#pragma once

#include "physics/system.h"

/* A boundary's data at a node may hold the tracers twice, within WEIR_MAX_VARIABLES. */
enum { WEIR_MAX_TRACERS = 5, WEIR_TRACER_NAME_SIZE = 25 };

typedef struct {
  char name[WEIR_TRACER_NAME_SIZE];
  WeirTracerBounds bounds; /* open until the data has been seen */
} WeirTracer;

/* Of primitive[variable * stride]. */
typedef WeirVec WeirSoundSpeed(const WeirSystem *system, const WeirVec *primitive, ptrdiff_t stride);

typedef struct WeirTracers {
  WeirSoundSpeed *soundSpeed;
  WeirSystem flow; /* a copy of the system, with the functions that know no tracer */
  WeirTracer list[WEIR_MAX_TRACERS];
} WeirTracers;

/* Adds those of -tracers to a system that is otherwise complete. */
PetscErrorCode WeirSystemAddTracers(WeirOptions *options, WeirSystem *system, WeirSoundSpeed *soundSpeed);

static inline int WeirFirstTracer(const WeirSystem *system)
{
  return system->numConserved - system->numTracers;
}

/* Gives a state the concentrations of another. Each has its own stride between variables. */
static inline void WeirCopyConcentrations(const WeirSystem *system, const WeirVec *from, ptrdiff_t fromStride,
                                          WeirVec *to, ptrdiff_t toStride)
{
  for (ptrdiff_t v = WeirFirstTracer(system); v < system->numConserved; v++)
    to[v * toStride] = to[0] * WeirConcentration(from[0], from[v * fromStride]);
}
