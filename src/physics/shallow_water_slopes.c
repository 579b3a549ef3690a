/* The water on a subcell's subfaces. The surface and the velocity are limited, and the depth is what stands above the
   subface's own bed, so a channel keeps its cross-section and a levee its crest. */
#include "physics/shallow_water.h"

/* A subface has at most this many times its subcell's depth, as the deep end of a wedge does. It is below the paper's M
   of a subcell. */
static const double deepest = 2;
/* A face that water runs down to keeps this share of the depth, or the slope would speed it up on the spot. */
static const double shallowest = 0.25;

/* The highest step that water is taken to mount, over its depth and twice its velocity head. */
static const double reach = 8;

WEIR_INLINE WeirVec Between(WeirVec value, WeirVec a, WeirVec b)
{
  return WeirMin(WeirMax(value, WeirMin(a, b)), WeirMax(a, b));
}

/* One subface's entries of WeirSubcellSlopes, with what follows from them. */
typedef struct {
  const WeirVec *mean, *behind, *ahead;
  WeirVec depth, rise, climb, wetness, speedSquared;
} Side;

/* Water is a gas with the pressure g h^2 / 2, but only a change of the surface makes a bore. */
WEIR_INLINE WeirVec Flattening(int dim, double g, ptrdiff_t n, ptrdiff_t bed, const Side *side)
{
  const WeirVec before = WeirPositivePart(side->depth - side->behind[bed]);
  const WeirVec after = WeirPositivePart(side->depth + WeirMin(side->climb, side->wetness * side->climb));
  return WeirFlattening(dim, n, side->mean, side->behind, side->ahead, 0.5 * g * before * before,
                        0.5 * g * after * after, g * side->depth * side->depth);
}

/* The tip of a supercritical tongue is a film, whose surface follows the bed from the bank behind it. */
WEIR_INLINE WeirVec FallFromBank(double g, const Side *side)
{
  const WeirVec h = side->depth;
  const WeirMask fast = side->speedSquared > g * h;
  return WeirWhere(fast, 1 - WeirWetness(h, h - side->behind[0])) * WeirMin(2 * side->rise, WeirSplat(0));
}

/* The surface's error is that of the bed, and may be far more than a film is deep. So the depth is limited in its
   place, as far as it is the smoother of the two. */
WEIR_INLINE WeirVec FollowFilm(const Side *side, WeirVec behind, WeirVec change)
{
  const WeirVec h = side->depth, deeper = side->ahead[0];
  /* In a pit there is no film, and its pull would speed the water up on the spot. */
  const WeirVec square = WeirMin(side->climb * side->climb, WeirPositivePart(2 * behind * side->climb));
  const WeirVec share =
      WeirSelect(side->climb < 0, square, side->wetness * square) / (square + 16 * deeper * deeper + h * h + WEIR_TINY);
  return change + share * (side->rise + WeirLimitedChange(side->behind[0], deeper, WEIR_STEEPENING_REACH) - change);
}

/* Supercritical water that runs at a bank is stopped, as by a wall. It would otherwise keep its speed on the
   spot. A tongue has deeper water behind it, and is left alone. */
WEIR_INLINE WeirVec Recoil(int dim, double g, const WeirSubcellSlopes *slopes, ptrdiff_t q, const Side *side,
                           WeirVec onFace)
{
  const WeirVec h = side->depth, *normal = slopes->normals + q * slopes->normalStride;
  const WeirMask trapped =
      (onFace < shallowest * h) & (2 * side->behind[0] > -h) & (h > WEIR_TINY) & (side->speedSquared > g * h);
  if (!WeirAny(trapped)) return WeirSplat(0);
  WeirVec towards = WeirSplat(0);
  for (ptrdiff_t d = 0; d < dim; d++) towards += slopes->outwards * side->mean[(1 + d) * slopes->count] * normal[d];
  towards = WeirPositivePart(towards);
  return WeirWhere(trapped, WeirMin(1 + 2 * side->behind[0] / h, WeirSplat(1)) * (h - onFace / shallowest) * towards *
                                (towards + WeirSqrt(g * WeirPositivePart(h))));
}

WEIR_INLINE void ReconstructIn(int dim, double g, ptrdiff_t bed, const WeirSubcellSlopes *slopes,
                               WeirVec *restrict primitives)
{
  const ptrdiff_t n = slopes->count;
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *mean = slopes->means + q, *behind = slopes->behind + q, *ahead = slopes->ahead + q;
    const WeirVec h = mean[0], rise = slopes->rises[q];
    WeirVec climb = WeirSurfaceClimb(h, mean[bed], ahead[0], ahead[bed], rise);
    const WeirVec wetness = WeirWetnessAbove(h, h + ahead[0], climb, rise);
    const WeirVec speedSquared = mean[n] * mean[n] + (dim > 1 ? mean[2 * n] * mean[2 * n] : WeirSplat(0));
    /* Water keeps its slope up to a bank only if it may mount that. */
    climb = WeirSelect(g * climb > reach * (speedSquared + g * h), wetness * climb, climb);
    const Side side = {mean, behind, ahead, h, rise, climb, wetness, speedSquared};
    const WeirVec kept = 1 - Flattening(dim, g, n, bed, &side), room = (deepest - 1) * h;
    WeirVec change =
        FollowFilm(&side, behind[bed],
                   kept * WeirLimitedChange(behind[bed] + FallFromBank(g, &side), climb, WEIR_STEEPENING_REACH));
    change = WeirSelect(climb < 0, WeirMax(change, rise - (1 - shallowest) * h),
                        WeirMin(change, WeirPositivePart(rise) + room));
    change = Between(change, WeirSplat(0), slopes->facesPolynomial ? 0.5 * climb : climb);

    /* Too deep a subface has its bed raised, which keeps its surface. */
    const WeirVec floor = WeirMax(rise, change - room);
    primitives[q] = WeirMin(WeirPositivePart(h + (change - floor)), deepest * h);
    primitives[bed + q] = mean[bed] + floor;
    slopes->pressures[q] = 0.5 * g * (h + primitives[q]) * change + Recoil(dim, g, slopes, q, &side, primitives[q]);
    /* Dry land has no velocity. A tongue that climbs onto it goes on as it comes, but a front that did would gather
     * speed. */
    for (ptrdiff_t i = n; i <= dim * n; i += n)
      primitives[i + q] =
          mean[i] + kept * WeirLimitedChange(behind[i],
                                             wetness * ahead[i] + WeirWhere(rise > 0, (1 - wetness) * behind[i]),
                                             WEIR_STEEPENING_REACH);
  }
}

void WeirWaterReconstruct(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives)
{
  const ptrdiff_t bed = (ptrdiff_t)system->bed * slopes->count;
  if (system->dim == 1) ReconstructIn(1, WeirGravity(system), bed, slopes, primitives);
  else ReconstructIn(2, WeirGravity(system), bed, slopes, primitives);
}
