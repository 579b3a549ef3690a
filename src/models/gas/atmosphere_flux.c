/* The flux through the faces of layered cells. */
#include "models/gas/atmosphere.h"

#include "scheme/subcells.h"

#include <string.h>

/* Scales the density and the pressure of a node, and keeps its velocity and all else that a unit of mass carries. */
static void Scale(const WeirSystem *system, WeirVec ofDensity, WeirVec ofPressure, ptrdiff_t n, WeirVec *state)
{
  const ptrdiff_t last = system->dim + 1;
  const WeirVec inverseDensity = WeirQuickInverse(state[0]);
  WeirVec kinetic = WeirSplat(0);
  for (ptrdiff_t v = 1; v < last; v++) kinetic += 0.5 * inverseDensity * state[v * n] * state[v * n];
  const WeirVec energy =
      ofPressure * state[last * n] + WeirWhere(ofDensity != ofPressure, (ofDensity - ofPressure) * kinetic);
  for (ptrdiff_t v = 0; v < system->numConserved; v++) state[v * n] *= ofDensity;
  state[last * n] = energy;
}

/* A copy of the nodes, with their states in `room`. */
static WeirFaceNodes Copy(const WeirSystem *system, const WeirFaceNodes *nodes, WeirVec *room)
{
  const size_t size = (size_t)system->numVariables * nodes->count;
  WeirFaceNodes copy = *nodes;
  copy.left = memcpy(room, nodes->left, size * sizeof *room);
  copy.right = memcpy(room + size, nodes->right, size * sizeof *room);
  return copy;
}

/* Carrying the upwind density would mix the layers by as much as a wave moves them to and fro, and the mixture's
   buoyancy would feed the wave. So the mean density is carried, until the traces have changed by a good part of the
   jump or of the lighter density. `layers` are the initial densities. */
static void CarryMeanDensity(const WeirSystem *system, const WeirVec *const layers[2], const WeirFaceNodes *states,
                             WeirFaceNodes *fluxes)
{
  const ptrdiff_t n = states->count, last = system->dim + 1;
  WeirVec fastest = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *left = states->left + q, *right = states->right + q, step = layers[1][q] - layers[0][q];
    const WeirVec room = WeirMin(WeirAbs(step), WeirMin(layers[0][q], layers[1][q]));
    const WeirVec change = WeirMax(WeirAbs(*left - layers[0][q]), WeirAbs(*right - layers[1][q]));
    const WeirMask near = 4 * change<room, fromLeft = fluxes->left[q]> 0;
    const WeirVec inverse = WeirWhere(near, 1 / WeirSelect(fromLeft, *left, *right));
    const WeirVec share = WeirWhere(near, WeirMin(2 - 8 * change / room, WeirSplat(1)));
    /* A volume of the upwind gas without its heat, which leaves the pressures alone. */
    const WeirVec volume = 0.5 * share * step * inverse * WeirAbs(fluxes->left[q]) * inverse;
    WeirVec kinetic = WeirSplat(0);
    for (ptrdiff_t v = 0; v < system->numConserved; v++) {
      const WeirVec upwind = v == last ? kinetic : WeirSelect(fromLeft, left[v * n], right[v * n]);
      if (v && v < last) kinetic += 0.5 * inverse * upwind * upwind;
      fluxes->left[v * n + q] += volume * upwind;
      fluxes->right[v * n + q] -= volume * upwind;
    }
    fastest = WeirMax(WeirAbs(volume), fastest);
  }
  fluxes->rate += fastest;
}

/* HLL would smear a contact at rest, so these lanes take HLLC, which is as valid once the layers have moved on. And a
   jump that is still the initial one is no reason for subcells. */
static void ContactFlux(const WeirAtmosphere *atmosphere, PetscInt index, WeirFaceNodes *nodes, WeirVec *jump)
{
  const WeirSystem *system = atmosphere->scheme->system;
  const WeirMask contacts = atmosphere->faces[index].contacts;
  const WeirVec *const layers[2] = {WeirLayerRow(atmosphere, index, 0, WEIR_LAYER_DENSITY),
                                    WeirLayerRow(atmosphere, index, 1, WEIR_LAYER_DENSITY)};
  const ptrdiff_t n = nodes->count;
  WeirVec room[2 * n * system->numVariables];
  if (jump) {
    const WeirFaceNodes level = Copy(system, nodes, room);
    for (ptrdiff_t q = 0; q < n; q++)
      Scale(system, WeirSelect(contacts, layers[1][q] / layers[0][q], WeirSplat(1)), WeirSplat(1), n, level.left + q);
    const WeirVec change = WeirMeanJump(system, &level, atmosphere->scheme->grid->anyElement->faceRule.weights);
    *jump = WeirSelect(contacts, WeirMin(change, *jump), *jump);
  }
  WeirFaceNodes sharp = Copy(system, nodes, room);
  WeirSystem withContact = *system;
  withContact.flux = WEIR_FLUX_HLLC;
  system->faceFlux(&withContact, &sharp);
  CarryMeanDensity(system, layers, nodes, &sharp);
  system->faceFlux(system, nodes);
  for (ptrdiff_t i = 0; i < system->numConserved * n; i++) {
    nodes->left[i] = WeirSelect(contacts, sharp.left[i], nodes->left[i]);
    nodes->right[i] = WeirSelect(contacts, sharp.right[i], nodes->right[i]);
  }
  nodes->rate = WeirSelect(contacts, WeirMax(sharp.rate, nodes->rate), nodes->rate);
}

void WeirAtmosphereFlux(void *context, PetscInt index, WeirFaceNodes *nodes, WeirVec *jump)
{
  const WeirAtmosphere *atmosphere = context;
  const WeirSystem *system = atmosphere->scheme->system;
  const WeirLayeredFaces *faces = &atmosphere->faces[index];
  const ptrdiff_t n = nodes->count;
  for (int side = 0; faces->scaled && side < 2; side++) {
    const WeirVec *scales = WeirLayerRow(atmosphere, index, side, 0);
    for (ptrdiff_t q = 0; q < n; q++)
      Scale(system, scales[WEIR_DENSITY_SCALE * n + q], scales[WEIR_PRESSURE_SCALE * n + q], n,
            (side ? nodes->right : nodes->left) + q);
  }
  if (jump) *jump = WeirMeanJump(system, nodes, atmosphere->scheme->grid->anyElement->faceRule.weights);
  if (WeirAny(faces->contacts)) ContactFlux(atmosphere, index, nodes, jump);
  else system->faceFlux(system, nodes);
  nodes->rate *= faces->rateFactor;
}
