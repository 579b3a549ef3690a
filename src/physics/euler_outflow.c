/* A gas's outflow boundary, by the rule of outflow.h. Waves that leave keep the trace's values, and so the scheme's
   order. The waves are those of linear acoustics about the cell's average. */
#include "physics/euler.h"

typedef struct {
  WeirVec density, velocity[3], pressure;
} Gas;

/* One node: the trace, the average as it would be there, and the initial trace. */
typedef struct {
  Gas inner, mean, initial;
  const WeirVec *normal;
  WeirVec mach; /* of the average, outwards */
  WeirVec hold;
  WeirVec entering; /* the pressure of the sound wave that the average sends in, from the initial state */
} Node;

static Gas Load(const WeirSystem *system, const WeirVec *state, ptrdiff_t stride)
{
  const WeirGas *gas = system->data;
  const WeirGasState u = WeirGasLoad(system->dim, gas->gamma, state, stride);
  Gas loaded = {.density = u.density, .pressure = u.pressure};
  for (int d = 0; d < system->dim; d++) loaded.velocity[d] = u.momentum[d] * u.inverseDensity;
  return loaded;
}

static void Replace(int dim, WeirMask lanes, const Gas *from, Gas *to)
{
  to->density = WeirSelect(lanes, from->density, to->density);
  for (int d = 0; d < dim; d++) to->velocity[d] = WeirSelect(lanes, from->velocity[d], to->velocity[d]);
  to->pressure = WeirSelect(lanes, from->pressure, to->pressure);
}

/* The pressure of the sound wave in gas - base that runs along `impedance` times the normal. */
static WeirVec Wave(int dim, const Gas *gas, const Gas *base, const WeirVec *normal, WeirVec impedance)
{
  WeirVec speed = WeirSplat(0);
  for (int d = 0; d < dim; d++) speed += (gas->velocity[d] - base->velocity[d]) * normal[d];
  return 0.5 * (gas->pressure - base->pressure + impedance * speed);
}

static void AddWave(int dim, WeirVec pressure, const WeirVec *normal, WeirVec impedance, WeirVec sound, Gas *gas)
{
  gas->density += pressure / (sound * sound);
  for (int d = 0; d < dim; d++) gas->velocity[d] += pressure / impedance * normal[d];
  gas->pressure += pressure;
}

/* How firmly an inflow is held to the initial state. That fades out with the speed of the inflow, since HLL would
   damp the difference even where nothing crosses. */
static WeirVec Hold(int dim, const Node *node, WeirVec sound)
{
  const Gas *gas = &node->mean, *initial = &node->initial;
  if (!WeirAny(node->mach < 0)) return WeirSplat(0);
  WeirVec change = WeirMax(WeirAbs(gas->density - initial->density) / gas->density,
                           WeirAbs(gas->pressure - initial->pressure) / gas->pressure);
  WeirVec slip[3] = {0};
  for (int d = 0; d < dim; d++) slip[d] = gas->velocity[d] - initial->velocity[d];
  change = WeirMax(change, WeirSqrt(WeirDot(dim, slip, slip)) / sound);
  return WeirWhere(node->mach < 0, WeirMin(-node->mach, WeirSplat(1)) * (1 - WeirInflowShare(change)));
}

static WeirVec Upstream(const Node *node, WeirVec inner, WeirVec mean, WeirVec initial)
{
  return WeirSelect(node->mach < 0, mean + node->hold * (initial - mean), inner);
}

/* Starts from the gas upstream, and gives it the two sound waves. Supersonic flow takes neither. */
static void OuterState(const WeirSystem *system, const Node *node, WeirVec share, WeirVec sound, WeirVec impedance,
                       const WeirVec *average, WeirVec *outer)
{
  const int dim = system->dim;
  const WeirMask subsonic = WeirAbs(node->mach) < 1;
  Gas gas = {.density = Upstream(node, node->inner.density, node->mean.density, node->initial.density),
             .pressure = Upstream(node, node->inner.pressure, node->mean.pressure, node->initial.pressure)};
  for (int d = 0; d < dim; d++)
    gas.velocity[d] = Upstream(node, node->inner.velocity[d], node->mean.velocity[d], node->initial.velocity[d]);
  const Gas upstream = gas;
  const WeirVec entering = Wave(dim, &node->mean, &upstream, node->normal, -impedance) - (1 - share) * node->entering;
  const WeirVec leaving = Wave(dim, &node->inner, &upstream, node->normal, impedance);
  AddWave(dim, WeirWhere(subsonic, entering), node->normal, -impedance, sound, &gas);
  AddWave(dim, WeirWhere(subsonic, leaving), node->normal, impedance, sound, &gas);

  /* The splitting is linear, and holds only for changes well below the state itself. */
  const WeirMask mild = WeirWhere(subsonic, WeirAbs(entering) + WeirAbs(leaving)) <
                        0.5 * WeirMin(upstream.pressure, upstream.density * sound * sound);
  WeirVec primitive[WEIR_MAX_VARIABLES];
  primitive[0] = gas.density;
  for (int d = 0; d < dim; d++) primitive[1 + d] = gas.velocity[d];
  primitive[1 + dim] = gas.pressure;
  for (int v = dim + 2; v < system->numVariables; v++) primitive[v] = WeirConcentration(average[0], average[v]);
  system->fromPrimitive(system, 1, primitive, outer);
  for (int v = 0; v < system->numVariables; v++) outer[v] = WeirSelect(mild, outer[v], average[v]);
}

/* The size of the wave that may enter. A pulse that touched the boundary at the start leaves unequal pressures beyond
   it for good, which would speed up a flow through the domain without end. So a change that is mostly one of velocity,
   in which the two waves differ in sign, meets a resistance that can bear those pressures. */
static WeirVec Budget(const Node *node, WeirVec leaving, double pressureSpread)
{
  const WeirVec size = WeirAbs(leaving);
  return WeirSelect((leaving > 0) ^ (node->entering > 0), WeirMax(size - pressureSpread, 0.5 * size), size);
}

void WeirEulerOpenStates(const WeirSystem *system, const WeirOpenFaces *open, WeirFaceNodes *nodes)
{
  const WeirGas *gas = system->data;
  const int dim = system->dim;
  const ptrdiff_t n = nodes->count;
  const Gas average = Load(system, open->average, 1);
  const WeirVec sound = WeirSqrt(gas->gamma * average.pressure / average.density), impedance = average.density * sound;
  WeirVec entering = WeirSplat(0), leaving = entering;
  Node face[n];
  for (ptrdiff_t q = 0; q < n; q++) {
    Node *node = &face[q];
    node->inner = Load(system, nodes->left + q, n);
    node->initial = Load(system, open->initial + q, n);
    node->mean = average;
    node->mean.density *= open->layers[q];
    node->mean.pressure *= open->layers[(dim + 1) * n + q];
    if (WeirAny(open->troubled)) Replace(dim, open->troubled, &node->inner, &node->mean);
    node->normal = nodes->normals + q * nodes->normalStride;
    node->mach = WeirDot(dim, average.velocity, node->normal) / sound;
    node->entering = Wave(dim, &node->mean, &node->initial, node->normal, -impedance);
    node->hold = Hold(dim, node, sound);
    const WeirVec in = node->entering / average.pressure;
    const WeirVec out =
        Budget(node, Wave(dim, &node->inner, &node->initial, node->normal, impedance), open->pressureSpread) /
        average.pressure;
    /* A wave carries energy at its own speed, and an inflow speeds up the one that enters. */
    entering += open->weights[q] * (1 + node->hold) * in * in;
    leaving += open->weights[q] * (1 - node->hold) * out * out;
  }
  const WeirVec share = WeirPassiveShare(entering, leaving);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec outer[WEIR_MAX_VARIABLES];
    OuterState(system, &face[q], share, sound, impedance, open->average, outer);
    for (ptrdiff_t v = 0; v < system->numVariables; v++) nodes->right[v * n + q] = outer[v];
  }
}

/* Waves that have left account for a change as far as the gas moves as it would behind them. */
void WeirEulerOpenDrift(const WeirSystem *system, const WeirVec *inner, const WeirVec *initial, ptrdiff_t stride,
                        const WeirVec *normal, WeirVec drifts[WEIR_NUM_DRIFTS])
{
  const WeirGas *gas = system->data;
  const Gas sides[2] = {Load(system, inner, stride), Load(system, initial, stride)};
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    double states[2][3], met[3];
    for (int side = 0; side < 2; side++) {
      states[side][0] = sides[side].density[lane];
      states[side][1] = WeirDot(system->dim, sides[side].velocity, normal)[lane];
      states[side][2] = sides[side].pressure[lane];
    }
    const double *now = states[0], *first = states[1];
    WeirEulerRiemann(gas->gamma, now, first, met);
    const double unexplained = fmin(fmax((met[1] - now[1]) / (met[1] - first[1]), 0), 1);
    /* Only a real stream counts, and only where it meets the boundary squarely. */
    const double stream = sqrt(WeirDot(system->dim, sides[1].velocity, sides[1].velocity)[lane]);
    const bool inflow = first[1] < -fmax(0.7 * stream, 0.01 * sqrt(gas->gamma * first[2] / first[0]));
    drifts[WEIR_DRIFT_PRESSURE][lane] = unexplained * (now[2] / first[2] - 1);
    drifts[WEIR_DRIFT_INFLOW][lane] = inflow ? (now[1] - met[1]) / first[1] : NAN;
  }
}
