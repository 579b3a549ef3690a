/* Small changes of a gas as waves: sound against and along a direction, entropy, and the velocity across it. */
#include "physics/euler.h"

static void InverseScales(const WeirWaves *waves, const WeirVec *state, WeirVec *inverses)
{
  const WeirSystem *system = waves->context;
  const int last = system->dim + 1;
  const WeirVec inverse = WeirQuickInverse(state[0] * state[last]), momentum = WeirQuickSqrt(0.5 * inverse);
  inverses[0] = state[last] * inverse;
  for (int v = 1; v < last; v++) inverses[v] = momentum;
  inverses[last] = state[0] * inverse;
}

typedef struct {
  WeirVec velocity[3], kinetic, sound, soundSquared;
} Background;

WEIR_INLINE Background LoadBackground(int dim, double gamma, const WeirVec *state)
{
  const WeirGasState u = WeirGasLoad(dim, gamma, state, 1);
  Background background = {.soundSquared = gamma * u.pressure * u.inverseDensity};
  for (int d = 0; d < dim; d++) background.velocity[d] = u.momentum[d] * u.inverseDensity;
  background.kinetic = 0.5 * WeirDot(dim, background.velocity, background.velocity);
  background.sound = WeirSqrt(background.soundSquared);
  return background;
}

/* Sound and entropy are measured as density, and shear as momentum. */
WEIR_INLINE void SplitIn(int dim, double gamma, const WeirVec *state, const WeirVec *direction, int count,
                         WeirVec (*changes)[WEIR_MAX_WAVES])
{
  const Background b = LoadBackground(dim, gamma, state);
  const WeirVec inverseSound = 1 / b.sound, stiffness = (gamma - 1) * inverseSound * inverseSound;
  for (int i = 0; i < count; i++) {
    WeirVec *change = changes[i], push[3];
    const WeirVec density = change[0];
    for (int d = 0; d < dim; d++) push[d] = change[1 + d] - b.velocity[d] * density;
    const WeirVec pressure = stiffness * (change[dim + 1] - b.kinetic * density - WeirDot(dim, b.velocity, push));
    const WeirVec along = WeirDot(dim, push, direction);
    change[0] = 0.5 * (pressure - along * inverseSound);
    change[1] = 0.5 * (pressure + along * inverseSound);
    change[2] = density - pressure;
    for (int d = 0; dim > 1 && d < dim; d++) change[3 + d] = push[d] - along * direction[d];
  }
}

WEIR_INLINE void JoinIn(int dim, double gamma, const WeirVec *state, const WeirVec *direction, int count,
                        WeirVec (*changes)[WEIR_MAX_WAVES])
{
  const Background b = LoadBackground(dim, gamma, state);
  for (int i = 0; i < count; i++) {
    WeirVec *change = changes[i], push[3];
    const WeirVec pressure = change[0] + change[1], density = pressure + change[2];
    for (int d = 0; d < dim; d++) {
      push[d] = b.sound * (change[1] - change[0]) * direction[d];
      if (dim > 1) push[d] += change[3 + d];
    }
    change[0] = density;
    for (int d = 0; d < dim; d++) change[1 + d] = push[d] + b.velocity[d] * density;
    change[dim + 1] =
        pressure * b.soundSquared * (1 / (gamma - 1)) + b.kinetic * density + WeirDot(dim, b.velocity, push);
  }
}

/* In a simple wave, div v = |grad v| = c |grad rho| / rho. Shear adds to the second, and a contact to the third. */
WEIR_INLINE WeirVec ExpansionIn(int dim, double gamma, const WeirVec *state, const WeirNeighbours *neighbours,
                                const WeirVec *stencil)
{
  const Background b = LoadBackground(dim, gamma, state);
  WeirVec density[3] = {0}, velocity[3][3] = {0}, reach = WeirSplat(0);
  for (int f = 0; f < neighbours->count; f++, stencil += dim) {
    const WeirVec *other = neighbours->averages[f];
    const WeirVec inverse = 1 / other[0], contrast = 2 * (other[0] - state[0]) / (other[0] + state[0]);
    reach += WeirDot(dim, stencil, stencil);
    for (int i = 0; i < dim; i++) {
      density[i] += stencil[i] * contrast;
      for (int d = 0; d < dim; d++) velocity[d][i] += stencil[i] * (other[1 + d] * inverse - b.velocity[d]);
    }
  }
  WeirVec divergence = WeirSplat(0), squared = WeirSplat(0);
  for (int d = 0; d < dim; d++) {
    divergence += velocity[d][d];
    squared += WeirDot(dim, velocity[d], velocity[d]);
  }
  squared = WeirMax(squared, b.soundSquared * WeirDot(dim, density, density));
  /* Where symmetry cancels all gradients, rounding must not decide. */
  squared += 1e-12 * reach * (b.soundSquared + b.kinetic);
  return WeirWhere(divergence > 0, divergence / WeirSqrt(squared));
}

static WeirVec Expansion(const WeirWaves *waves, const WeirVec *state, const WeirNeighbours *neighbours,
                         const WeirVec *stencil)
{
  const WeirSystem *system = waves->context;
  const WeirGas *gas = system->data;
  return WEIR_FOR_DIMENSION(system->dim, ExpansionIn, gas->gamma, state, neighbours, stencil);
}

static void Split(const WeirWaves *waves, const WeirVec *state, const WeirVec *direction, int count,
                  WeirVec (*changes)[WEIR_MAX_WAVES])
{
  const WeirSystem *system = waves->context;
  const WeirGas *gas = system->data;
  WEIR_FOR_DIMENSION(system->dim, SplitIn, gas->gamma, state, direction, count, changes);
}

static void Join(const WeirWaves *waves, const WeirVec *state, const WeirVec *direction, int count,
                 WeirVec (*changes)[WEIR_MAX_WAVES])
{
  const WeirSystem *system = waves->context;
  const WeirGas *gas = system->data;
  WEIR_FOR_DIMENSION(system->dim, JoinIn, gas->gamma, state, direction, count, changes);
}

void WeirEulerSetUpWaves(WeirSystem *system)
{
  system->waves = (WeirWaves){system, system->dim > 1 ? 3 + system->dim : 3, InverseScales, Split, Join, Expansion};
}
