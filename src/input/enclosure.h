/* What a formula may do over a box in space and time, by interval arithmetic. Samples can never show that nothing lies
   between them, and this can. A smaller box never gives a wider or a rougher answer. Nothing here allocates. */
#pragma once

#include "input/program.h"

typedef struct {
  double lower[4], upper[4]; /* x, y, z and t */
  unsigned along;            /* the variables along which change is measured, as bits; the others are parameters */
  double bend[3];            /* how far a curved cell's coordinates may stray from straight lines */
  bool firstOrder;           /* a rule of the first order errs on a plain decay far more than on a bell or a wave */
} WeirBox;

/* A jump or a kink that may cross the box, where node a less node b equals `level`. */
typedef struct {
  const WeirProgram *program;
  int a, b;
  double level;
  uint64_t hash; /* the same for the same surface, in any formula */
  double bend;   /* how far that difference may stray from a linear function; infinite if it has cuts of its own */
  double sweep;  /* its change along the box, over its spread across the parameters */
  uint8_t uses;  /* the variables, as bits */
  double layer; /* for a steep tanh() or erf() in space: how far on either side of the level it has died away; else 0 */
} WeirCut;

enum { WEIR_MAX_CUTS = 32 };

typedef struct {
  double lower, upper; /* hold the value, to rounding, wherever it is a number */
  double change;       /* the most that the value differs from that in the middle, jumps aside */
  /* The half width of the box over the shortest scale of the formula's parts, such as a Gaussian's width or a wave's
     length over 2 pi. A part that has died away counts for less. Polynomials have no scale. */
  double roughness;
  bool pointed; /* a root may reach zero, as at the tip of a cone */
  uint8_t uses; /* the variables that matter here */
  int numCuts;  /* if there are too many to list, the last has an infinite bend */
  WeirCut cuts[WEIR_MAX_CUTS];
} WeirEnclosure;

void WeirEnclose(const WeirProgram *program, const WeirBox *box, WeirEnclosure *enclosure);

/* Changes sign at the cut. */
double WeirCutValue(const WeirCut *cut, const double point[4]);

/* Stands for the states of all the switches that depend on the time alone. */
uint64_t WeirTimeSwitches(const WeirProgram *program, double time);

/* The scratch space that a program keeps for each node. */
extern const size_t weirRangeSize;
