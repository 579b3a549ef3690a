#include "limiter/oscillation.h"

#include "element/basis.h"

/* A jump below this share of the cell's own variation is the scheme's error on a resolved solution. Much lower,
   and a coarse smooth wave gets caught: once made linear, it jumps enough to stay so. */
static const double resolvedJump = 0.25;

/* A relative jump below this would relax a cell by next to nothing, and is not worth the work. */
static const double negligibleJump = 1e-6;

/* The rate of relaxation for a unit jump, in the faces' rates. Halving or doubling it moves the errors on shock tubes
   by about a tenth, so it needs no tuning. */
static const double gain = 40;

PetscErrorCode WeirOscillationControlCreate(WeirPool *pool, const WeirElement *element, int numVariables,
                                            WeirOscillationControl *control)
{
  const int dim = element->dim;
  const bool simplex = weirShapes[element->shape].simplex;
  double xi[3], modes[4], gradients[4][3];
  for (int f = 0; f < element->numFaces; f++)
    for (int q = 0; q < element->numFaceNodes; q++) {
      WeirFacePoint(element->shape, f, weirSameOrder, element->faceRule.points[q], xi);
      WeirModalBasis(dim, simplex, 1, xi, modes, NULL);
      for (int m = 0; m < dim; m++) control->centres[f][m] += element->faceRule.weights[q] * modes[1 + m];
    }
  PetscCall(WeirMatrixCreate(pool, dim, element->numBasis, &control->slopes));
  PetscCall(WeirMatrixCreate(pool, element->numBasis, dim, &control->linear));
  for (int i = 0; i < element->numBasis; i++) {
    WeirModalBasis(dim, simplex, 1, element->volumeRule.points[element->nodal ? i : 0], modes, gradients);
    for (int m = 0; m < dim; m++) {
      WeirMatrixRow(&control->linear, i)[m] = element->nodal ? modes[1 + m] : i == 1 + m;
      WeirMatrixRow(&control->slopes, m)[i] = WeirMatrixRow(&control->linear, i)[m] * element->mass[i];
      for (int d = 0; d < dim; d++) control->gradients[m][d] = gradients[1 + m][d];
    }
  }
  return WeirMatrixTile(pool, false, NULL, numVariables, &control->slopes);
}

WeirVec WeirRelaxation(WeirVec jump, WeirVec variation, WeirVec crossings)
{
  return WeirMin(gain * crossings * WeirPositivePart(jump - resolvedJump * variation - negligibleJump), WeirSplat(1));
}

/* The linear modes' gradients in space, as [axis][mode], times the Jacobian. */
WEIR_INLINE void ModeGradients(int dim, const WeirOscillationControl *control, const WeirVec *metrics,
                               WeirVec (*gradients)[3])
{
  for (int i = 0; i < dim; i++)
    for (int m = 0; m < dim; m++) {
      gradients[i][m] = WeirSplat(0);
      for (int d = 0; d < dim; d++) gradients[i][m] += control->gradients[m][d] * metrics[d * dim + i];
    }
}

/* An expansion spreads its own jumps, and relaxing it would leave an error that never goes. It is told from the
   neighbours' averages, since the cell's own polynomial may ring. A flow that is at least half expansion is left alone.
 */
WEIR_INLINE WeirVec SpareExpansions(int dim, const WeirOscillationControl *control, const WeirWaves *waves,
                                    const WeirCells *cells, const WeirNeighbours *neighbours,
                                    WeirVec (*modeGradients)[3], WeirVec relaxation)
{
  WeirVec stencil[WEIR_MAX_FACES * 3];
  for (int f = 0; f < neighbours->count; f++)
    for (int i = 0; i < dim; i++) {
      stencil[f * dim + i] = WeirSplat(0);
      for (int m = 0; m < dim; m++) stencil[f * dim + i] += control->centres[f][m] * modeGradients[i][m];
    }
  return relaxation * WeirPositivePart(1 - 2 * waves->expansion(waves, cells->average, neighbours, stencil));
}

/* The direction in which the variable with the steepest relative slope rises. Across a front all slopes are parallel.
 */
WEIR_INLINE void FrontNormal(int dim, int numVariables, const WeirVec *slopes, const WeirVec *inverseScales,
                             WeirVec (*modeGradients)[3], WeirVec *direction)
{
  WeirVec steepest = WeirSplat(0);
  for (int i = 0; i < dim; i++) direction[i] = WeirSplat(0);
  for (ptrdiff_t v = 0; v < numVariables; v++) {
    WeirVec gradient[3];
    for (int i = 0; i < dim; i++) gradient[i] = WeirDot(dim, modeGradients[i], slopes + v * dim) * inverseScales[v];
    const WeirVec squared = WeirDot(dim, gradient, gradient);
    /* On a line of symmetry two momenta tie, and rounding must not choose between them. */
    const WeirMask steeper = squared > (1 + 1e-6) * steepest;
    for (int i = 0; i < dim; i++) direction[i] = WeirSelect(steeper, gradient[i], direction[i]);
    steepest = WeirSelect(steeper, squared, steepest);
  }
  const WeirVec scale = WeirWhere(steepest > WEIR_TINY, 1 / WeirSqrt(steepest));
  for (int i = 0; i < dim; i++) direction[i] *= scale;
}

/* Barth and Jespersen's factor: at the faces' centres the linear function stays within the neighbours' range.
   The first `dim` changes are the slopes, and the others the neighbours' averages less the cell's. */
WEIR_INLINE void BoundSlopes(int dim, const WeirOscillationControl *control, int numFaces, int wave,
                             WeirVec (*changes)[WEIR_MAX_WAVES])
{
  WeirVec fall = WeirSplat(0), rise = fall, below = fall, above = fall;
  for (int f = 0; f < numFaces; f++) {
    WeirVec value = WeirSplat(0);
    for (int m = 0; m < dim; m++) value += control->centres[f][m] * changes[m][wave];
    fall = WeirMax(-value, fall);
    rise = WeirMax(value, rise);
    below = WeirMax(-changes[dim + f][wave], below);
    above = WeirMax(changes[dim + f][wave], above);
  }
  const WeirMask byRise = above * fall < below * rise;
  const WeirVec factor = WeirMin(WeirSelect(byRise, above, below) / WeirSelect(byRise, rise, fall), WeirSplat(1));
  for (int m = 0; m < dim; m++) changes[m][wave] *= factor;
}

WEIR_INLINE WeirVec SlopeSize(int dim, int numVariables, const WeirVec *slopes, const WeirVec *inverseScales)
{
  WeirVec squared = WeirSplat(0);
  for (ptrdiff_t v = 0; v < numVariables; v++)
    squared += WeirDot(dim, slopes + v * dim, slopes + v * dim) * inverseScales[v] * inverseScales[v];
  return squared;
}

/* Replaces the slopes, [variable * dim + mode], by those of the linear function that the cell relaxes to. */
WEIR_INLINE void LimitSlopes(int dim, const WeirOscillationControl *control, const WeirWaves *waves,
                             const WeirCells *cells, const WeirNeighbours *neighbours, WeirVec (*modeGradients)[3],
                             WeirVec *slopes)
{
  const int numVariables = cells->numVariables;
  WeirVec changes[3 + WEIR_MAX_FACES][WEIR_MAX_WAVES], inverseScales[WEIR_MAX_VARIABLES], direction[3];
  for (int v = 0; v < numVariables; v++) {
    for (int m = 0; m < dim; m++) changes[m][v] = slopes[v * dim + m];
    for (int f = 0; f < neighbours->count; f++) changes[dim + f][v] = neighbours->averages[f][v] - cells->average[v];
  }
  if (waves->split) {
    waves->inverseScales(waves, cells->average, inverseScales);
    FrontNormal(dim, numVariables, slopes, inverseScales, modeGradients, direction);
    waves->split(waves, cells->average, direction, dim + neighbours->count, changes);
  }
  for (int wave = 0; wave < waves->count; wave++) BoundSlopes(dim, control, neighbours->count, wave, changes);
  const WeirVec before = waves->split ? SlopeSize(dim, numVariables, slopes, inverseScales) : WeirSplat(0);
  if (waves->split) waves->join(waves, cells->average, direction, dim, changes);
  for (int v = 0; v < numVariables; v++)
    for (int m = 0; m < dim; m++) slopes[v * dim + m] = changes[m][v];
  if (!waves->split) return;

  /* Near vacuum the waves are nearly parallel, and bounding one of two that cancel would leave a steeper slope. */
  const WeirVec after = SlopeSize(dim, numVariables, slopes, inverseScales);
  const WeirVec factor = WeirSelect(after > before, WeirSqrt(before / after), WeirSplat(1));
  for (int i = 0; i < numVariables * dim; i++) slopes[i] = WeirWhere(after < HUGE_VAL, factor * slopes[i]);
}

WEIR_INLINE void RelaxIn(int dim, const WeirOscillationControl *control, const WeirWaves *waves, const WeirCells *cells,
                         const WeirNeighbours *neighbours, const WeirVec *metrics, WeirVec relaxation)
{
  const WeirElement *element = cells->element;
  const ptrdiff_t n = element->numBasis;
  WeirVec slopes[WEIR_MAX_VARIABLES * 3], modeGradients[3][3], modeMeans[3] = {0};
  ModeGradients(dim, control, metrics, modeGradients);
  if (waves->expansion) relaxation = SpareExpansions(dim, control, waves, cells, neighbours, modeGradients, relaxation);
  const WeirMask active = relaxation > 0;
  if (!WeirAny(active)) return;
  WeirMatrixApply(&control->slopes, cells->numVariables, cells->coefficients, slopes);
  LimitSlopes(dim, control, waves, cells, neighbours, modeGradients, slopes);
  /* On a cell that is not affine the linear modes have a mean, which must not reach the average. */
  for (int i = 0; cells->mean && i < n; i++)
    for (int m = 0; m < dim; m++) modeMeans[m] += cells->mean[i] * WeirMatrixRow(&control->linear, i)[m];

  WeirCellsDamp(cells, 1 - WeirWhere(active, relaxation));
  for (ptrdiff_t v = 0; v < cells->numVariables; v++) {
    WeirVec *u = cells->coefficients + v * n, added[3];
    for (int m = 0; m < dim; m++) added[m] = relaxation * slopes[v * dim + m];
    const WeirVec shift = WeirDot(dim, added, modeMeans);
    for (int i = 0; i < (element->nodal ? n : dim + 1); i++) {
      WeirVec sum = element->nodal || i == 0 ? -shift : WeirSplat(0);
      for (int m = 0; m < dim; m++) sum += control->linear.entries[i * dim + m] * added[m];
      u[i] = WeirSelect(active, u[i] + sum, u[i]);
    }
  }
  WeirCellsAverage(cells);
}

void WeirRelax(const WeirOscillationControl *control, const WeirWaves *waves, const WeirCells *cells,
               const WeirNeighbours *neighbours, const WeirVec *metrics, WeirVec relaxation)
{
  WEIR_FOR_DIMENSION(cells->element->dim, RelaxIn, control, waves, cells, neighbours, metrics, relaxation);
}
