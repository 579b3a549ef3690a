/* The rates at which a batch's cells bound the step. */
#include "scheme/subcells.h"

#include <float.h>

/* The rule's terms in the 2-norm and the 4-norm, relative to the largest rate, so that no power overflows. */
static WeirVec MiddleNorms(const WeirElement *element, const WeirStepRule *rule, const WeirVec *rate, ptrdiff_t stride,
                           WeirVec largest)
{
  WeirVec squares = WeirSplat(0), fourthPowers = WeirSplat(0);
  if (rule->twoNorm == 0 && rule->fourNorm == 0) return squares;
  const WeirVec scale = WeirQuickInverse(WeirMax(largest, WeirSplat(DBL_MIN)));
  for (int f = 0; f < element->numFaces; f++, rate += stride) {
    const WeirVec square = (scale * *rate) * (scale * *rate);
    squares += square;
    fourthPowers += square * square;
  }
  return rule->twoNorm * WeirQuickSqrt(squares) + rule->fourNorm * WeirQuickSqrt(WeirQuickSqrt(fourthPowers));
}

/* A troubled cell has a stable step of its own, and a larger M. */
static void TallySubcells(const WeirScheme *scheme, PetscInt index, WeirCellRates *rates, WeirTally *tally)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirMask troubled = WeirLaneMask(scheme->field->troubled->lanes[index]) & WeirIsFinite(rates->sum);
  rates->stable = WeirMax(WeirWhere(troubled, WeirSubcellRate(scheme, rates->sum)), rates->stable);
  if (scheme->method.timeStep != WEIR_TIME_STEP_GUARANTEED) return;
  const WeirSubcells *subcells = &batch->reference->subcells;
  const WeirVec weight = WeirSubcellsWeight(subcells, WeirSubcellGeometry(scheme->field->troubled, index));
  const WeirVec rate =
      scheme->system->outflowFactor * WeirGuaranteedRate(weight, subcells->element.numFaces, rates->largest);
  tally->guaranteedRate = WeirMax(WeirWhere(troubled, rate), tally->guaranteedRate);
}

WeirCellRates WeirRatesOfFaces(const WeirScheme *scheme, const WeirBatch *batch, const WeirVec *rate, ptrdiff_t stride)
{
  const WeirElement *element = &batch->reference->element;
  const WeirStepRule *rule = &scheme->method.stepRules[element->shape];
  WeirCellRates rates = {.sum = *rate, .largest = *rate};
  for (ptrdiff_t f = 1; f < element->numFaces; f++) {
    rates.sum += rate[f * stride];
    rates.largest = WeirMax(rates.largest, rate[f * stride]);
  }
  const WeirVec middleNorms = MiddleNorms(element, rule, rate, stride, rates.largest);
  rates.sum *= WeirBatchInverseVolume(batch);
  rates.largest *= WeirBatchInverseVolume(batch);
  rates.stable = rule->sum * rates.sum + (middleNorms + rule->largest) * rates.largest;
  return rates;
}

static WeirCellRates TallyStability(const WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  WeirCellRates rates =
      WeirRatesOfFaces(scheme, batch, WeirSlotRates(scheme, batch), batch->reference->element.slotSize);
  const WeirMask finite = WeirIsFinite(rates.sum);
  if (scheme->field->troubled && scheme->field->troubled->lanes[index]) TallySubcells(scheme, index, &rates, tally);
  tally->stableRate = WeirMax(WeirWhere(finite, rates.stable), tally->stableRate);
  WeirBatchNoteFailures(scheme, batch, ~finite, tally);
  return rates;
}

void WeirAverageChange(const WeirScheme *scheme, const WeirBatch *batch, WeirVec inverseVolume, WeirVec *change)
{
  const WeirElement *element = &batch->reference->element;
  const ptrdiff_t n = element->numFaceNodes;
  for (ptrdiff_t v = 0; v < scheme->system->numConserved; v++) {
    const WeirVec *outflow = scheme->field->slots.values + batch->slots + v * n;
    WeirVec total = WeirSplat(0);
    for (int f = 0; f < element->numFaces; f++, outflow += element->slotSize) {
      WeirVec mean = element->faceRule.weights[0] * outflow[0];
      for (int q = 1; q < n; q++) mean += element->faceRule.weights[q] * outflow[q];
      total += mean;
    }
    change[v] = -inverseVolume * total;
  }
}

/* A creek or a pond within a cell leaves its faces dry, or all but one. */
static void TallyInnerWaves(const WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirSubcells *subcells = &batch->reference->subcells;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  WeirVec rates = WeirSplat(0), normal[4];
  for (int c = 0, first = 0; c < subcells->numClasses; first = subcells->classes[c++].end)
    rates += WeirClassNormal(subcells, c, geometry.metrics, normal) *
             scheme->model->subcellRules->innerSpeed(scheme, index, first, subcells->classes[c].end);
  rates *= *geometry.inverseVolume * ((double)subcells->face.count * subcells->element.numFaces / subcells->numClasses);
  tally->stableRate =
      WeirMax(WeirWhere(WeirLaneMask(scheme->field->troubled->lanes[index]), WeirSubcellRate(scheme, rates)),
              tally->stableRate);
}

static void TallyOutflow(const WeirScheme *scheme, PetscInt index, WeirVec inverseVolume, const WeirCellRates *rates,
                         WeirTally *tally)
{
  const WeirAdmissibleSet *set = &scheme->system->set;
  const int numConserved = scheme->system->numConserved;
  const WeirAnchor anchor = {WeirFieldAverage(scheme->field, index), WeirSplat(HUGE_VAL)};
  WeirVec change[WEIR_MAX_VARIABLES], radius[WEIR_MAX_VARIABLES];
  WeirAverageChange(scheme, &scheme->grid->batches[index], inverseVolume, change);
  /* A cell cannot cap the step if it outlasts its own stable one, and the interval check shows that of most. */
  const WeirVec longest = WeirQuickInverse(scheme->method.outflowCap * rates->stable);
  for (int v = 0; v < numConserved; v++) radius[v] = longest * WeirAbs(change[v]);
  const WeirMask suspects = (rates->sum > 0) & ~set->containsBox(set, &anchor, radius);
  if (!WeirAny(suspects)) return;
  WeirVec rate = WeirEmptyingRate(set, numConserved, anchor.average, change, 1 / rates->sum);
  /* All that a shore holds may lie in one subcell, and leave within a step. Only a stage may not take it all. */
  if (scheme->system->bed)
    rate = WeirSelect(WeirLaneMask(scheme->field->troubled->lanes[index]), scheme->method.longestStage * rate, rate);
  tally->outflowRate = WeirMax(WeirWhere(suspects, rate), tally->outflowRate);
}

static void TallyGuarantee(const WeirScheme *scheme, const WeirBatch *batch, const WeirCellRates *rates,
                           WeirTally *tally)
{
  const WeirElement *element = &batch->reference->element;
  /* Zhang and Shu's rules add the faces' rates, and on simplices let each face have them all. */
  const WeirVec rate = scheme->method.limiter.kind == WEIR_LIMITER_ZHANG_SHU
                           ? WeirGuaranteedRate(WeirBatchWeight(scheme, batch),
                                                weirShapes[element->shape].simplex ? element->numFaces : 1, rates->sum)
                           : WeirGuaranteedRate(WeirBatchWeight(scheme, batch), element->numFaces, rates->largest);
  tally->guaranteedRate = WeirMax(scheme->system->outflowFactor * rate, tally->guaranteedRate);
}

void WeirBatchTakeRates(const WeirScheme *scheme, PetscInt index, const WeirTally *own, WeirTally *tally)
{
  WeirTallyMerge(tally, own, ~(WeirMask){0});
  if (!scheme->needs) return;
  scheme->needs[index] = WeirMax(own->stableRate, WeirMax(own->outflowRate * (1 / scheme->method.outflowCap),
                                                          own->guaranteedRate * WeirGuaranteeFactor(scheme)));
  tally->slowestRate = WeirMin(scheme->needs[index], tally->slowestRate);
}

void WeirBatchRates(const WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirMethod *method = &scheme->method;
  WeirTally own = WeirTallyEmpty();
  const WeirCellRates rates = TallyStability(scheme, index, &own);
  if (method->timeStep == WEIR_TIME_STEP_GUARANTEED) TallyGuarantee(scheme, batch, &rates, &own);
  else if (method->timeStep == WEIR_TIME_STEP_OUTFLOW)
    TallyOutflow(scheme, index, WeirBatchInverseVolume(batch), &rates, &own);
  if (scheme->model->subcellRules && scheme->field->troubled->lanes[index]) TallyInnerWaves(scheme, index, &own);
  WeirBatchTakeRates(scheme, index, &own, tally);
  if (scheme->rest) WeirRestConsider(scheme, index, &own);
}

void WeirBatchLaterRates(const WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const WeirCellRates rates = TallyStability(scheme, index, tally);
  if (scheme->system->bounded) TallyGuarantee(scheme, &scheme->grid->batches[index], &rates, tally);
}
