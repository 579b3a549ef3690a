/* The Euler equations of an ideal gas, in density, momentum and total energy. Shared by the system's files. */
#pragma once

#include "limiter/gas.h"
#include "physics/outflow.h"
#include "physics/tracers.h"

void WeirEulerFaceFlux(const WeirSystem *system, WeirFaceNodes *nodes);
/* Sets all of the nodes' right states. */
void WeirEulerOpenStates(const WeirSystem *system, const WeirOpenFaces *open, WeirFaceNodes *nodes);
/* The shares by which a trace exceeds the initial one, less what waves that have left explain. */
void WeirEulerOpenDrift(const WeirSystem *system, const WeirVec *inner, const WeirVec *initial, ptrdiff_t stride,
                        const WeirVec *normal, WeirVec drifts[WEIR_NUM_DRIFTS]);
/* What free fall adds to the states in the given time. */
void WeirEulerFall(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec time, WeirVec *increments);
void WeirEulerSetUpWaves(WeirSystem *system);

/* The exact solution of a Riemann problem at x / t = 0. States are density, normal velocity and pressure.
   Returns whether the gas there comes from the left. */
bool WeirEulerRiemann(double gamma, const double left[3], const double right[3], double state[3]);
/* The same where the right side is a reservoir at rest, whose gas would enter with this cosine to the normal. Returns
   whether gas leaves into it. If not, its velocity along the face is state[3] times that of its unit direction. */
bool WeirEulerMeetReservoir(double gamma, const double inner[3], double density, double pressure, double cosine,
                            double state[4]);
