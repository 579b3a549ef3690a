/* Manning's friction. */
#include "models/water/water.h"

#include "physics/shallow_water.h"

static void Add(void *context, WeirUpdate *update)
{
  const WeirScheme *scheme = context;
  const WeirElement *element = update->cells.element;
  WeirVec *friction = WeirTerrainOf(scheme)->nodeValues;
  const WeirVec *rates =
      WeirElementValues(element, scheme->system->numConserved, update->residual, scheme->scratch.fluxes);
  WeirWaterFriction(scheme->system, &update->nodes, rates, update->step, friction);
  WeirUpdateAddProjection(update, element->dim, friction, update->residual + element->numBasis);
}

void WeirTerrainAddFriction(WeirScheme *scheme)
{
  WeirSchemeAddSource(scheme, (WeirSource){.context = scheme, .add = Add, .allowsRest = true, .resists = true});
}
