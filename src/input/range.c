#include "input/range.h"

/* A bound that has overflowed still stands for a number, so zero times it is zero. */
static double Times(double a, double b)
{
  return a == 0 || b == 0 ? 0 : a * b;
}

static double SixthRoot(double a)
{
  return cbrt(sqrt(a));
}

WeirRange WeirRangeNegate(WeirRange a)
{
  const double lower = -a.upper;
  a.upper = -a.lower;
  a.lower = lower;
  return a;
}

WeirRange WeirRangeEither(const WeirRange *a, const WeirRange *b)
{
  return (WeirRange){PetscMin(a->lower, b->lower),
                     PetscMax(a->upper, b->upper),
                     PetscMax(a->change, b->change),
                     PetscMax(a->roughness, b->roughness),
                     PetscMax(a->bend, b->bend),
                     PetscMax(a->fade, b->fade),
                     PetscMin(a->swell, b->swell),
                     a->cuts | b->cuts,
                     a->uses | b->uses};
}

/* A term keeps its swelling as far as it outweighs the other. */
static double SwellOfSum(const WeirRange *a, const WeirRange *b)
{
  if (a->swell == 1) return 1;
  const double ratio = WeirRangeLeast(a) / WeirRangeLargest(b);
  return ratio > 1 ? fmin(a->swell, SixthRoot(ratio)) : 1;
}

WeirRange WeirRangeAdd(const WeirRange *a, const WeirRange *b)
{
  WeirRange sum = WeirRangeEither(a, b);
  sum.lower = a->lower + b->lower;
  sum.upper = a->upper + b->upper;
  sum.change = a->change + b->change;
  sum.bend = a->bend + b->bend;
  if (a->swell > 1 || b->swell > 1) sum.swell = fmax(sum.swell, fmax(SwellOfSum(a, b), SwellOfSum(b, a)));
  return sum;
}

WeirRange WeirRangeMultiply(const WeirRange *a, const WeirRange *b)
{
  const double p = Times(a->lower, b->lower), q = Times(a->lower, b->upper);
  const double r = Times(a->upper, b->lower), s = Times(a->upper, b->upper);
  const double sizeA = WeirRangeLargest(a), sizeB = WeirRangeLargest(b);
  /* A factor hides the other's detail once it has fallen to a millionth. */
  const double roughA = Times(a->roughness, PetscMin(1, 10 * b->fade));
  const double roughB = Times(b->roughness, PetscMin(1, 10 * a->fade));
  return (WeirRange){PetscMin(PetscMin(p, q), PetscMin(r, s)),
                     PetscMax(PetscMax(p, q), PetscMax(r, s)),
                     Times(a->change, sizeB) + Times(b->change, sizeA),
                     PetscMax(roughA, roughB),
                     Times(a->bend, sizeB) + Times(b->bend, sizeA) + Times(a->change, b->change),
                     a->fade * b->fade,
                     a->swell * b->swell,
                     a->cuts | b->cuts,
                     a->uses | b->uses};
}

/* f(a), from the values at its extremes, a bound on f', and the inverse of the distance over which f' changes. */
static WeirRange Compose(const WeirRange *a, double first, double second, double slope, double rate)
{
  WeirRange f = *a;
  f.lower = PetscMin(first, second);
  f.upper = PetscMax(first, second);
  f.change = Times(slope, a->change);
  f.bend = Times(slope, a->bend + 0.5 * Times(a->change, Times(rate, a->change)));
  f.fade = f.swell = 1;
  return f;
}

/* Gives f the scale that Compose() was told. At the top of a bell the argument has no slope, and its bend tells. */
static WeirRange Roughen(WeirRange f, const WeirRange *a, double rate, double weight)
{
  const double own = Times(rate, a->change) + sqrt(2 * Times(rate, PetscMin(a->bend, a->change)));
  f.roughness = Times(PetscMax(own, a->roughness), weight);
  return f;
}

static WeirRange Inverse(const WeirRange *a)
{
  const double rate = 1 / WeirRangeLeast(a);
  const bool positive = a->lower >= 0 && a->upper > 0, negative = a->upper <= 0 && a->lower < 0;
  WeirRange f = Compose(a,
                        positive   ? 1 / a->upper
                        : negative ? -rate
                                   : -HUGE_VAL,
                        negative   ? 1 / a->lower
                        : positive ? rate
                                   : HUGE_VAL,
                        rate * rate, 2 * rate);
  f.fade = 1 / a->swell;
  return Roughen(f, a, rate, f.fade);
}

WeirRange WeirRangeDivide(const WeirRange *a, const WeirRange *b)
{
  const WeirRange inverse = Inverse(b);
  WeirRange quotient = WeirRangeMultiply(a, &inverse);
  if (b->lower == b->upper && b->lower != 0 && isfinite(b->lower)) {
    /* The same rounding as at a point, which floor() would magnify. */
    quotient.lower = (b->lower > 0 ? a->lower : a->upper) / b->lower;
    quotient.upper = (b->lower > 0 ? a->upper : a->lower) / b->lower;
  }
  return quotient;
}

static double Raise(double a, double exponent)
{
  return exponent == 1 ? a : WeirOperate(WEIR_OP_POWER, a, exponent, 0);
}

static WeirRange PositivePower(WeirRange a, double n)
{
  const bool whole = n == floor(n), odd = whole && n != 2 && fmod(n, 2) == 1;
  if (!whole) a.upper = PetscMax(a.upper, 0);
  if (!whole) a.lower = PetscMax(a.lower, 0);
  const double least = WeirRangeLeast(&a), largest = WeirRangeLargest(&a), steepest = n < 1 ? least : largest;
  WeirRange f =
      Compose(&a, Raise(odd ? a.lower : least, n), Raise(odd ? a.upper : largest, n),
              n == 0.5 ? 0.5 / sqrt(least) : n * Raise(steepest, n - 1), fabs(n - 1) / (n < 2 ? least : largest));
  if (n < 1) f.change = fmin(f.change, Raise(a.change, n));
  if (n > 1) f.roughness *= sqrt(n);
  /* A high power is a cliff or a spike where its base is about 1. */
  if (n > 4 && largest > 0)
    f.roughness =
        fmax(f.roughness, (n - 4) * fmin(1, a.change / fmax(1, least)) * fmin(1, SixthRoot(WeirRangeLargest(&f))));
  if (a.fade < 1) f.fade = Raise(a.fade, n);
  if (a.swell > 1) f.swell = Raise(a.swell, n);
  return f;
}

WeirRange WeirRangePower(const WeirRange *a, const WeirRange *b)
{
  if (b->lower == b->upper) {
    if (b->lower == 0) return WeirRangeBetween(1, 1);
    const WeirRange f = PositivePower(*a, fabs(b->lower));
    return b->lower > 0 ? f : Inverse(&f);
  }
  const WeirRange logarithm = WeirRangeFunction(WEIR_OP_LOG, a), product = WeirRangeMultiply(b, &logarithm);
  WeirRange f = WeirRangeFunction(WEIR_OP_EXP, &product);
  if (!(a->lower > 0)) {
    f.lower = a->lower < 0 ? -HUGE_VAL : 0;
    f.upper = HUGE_VAL;
    f.cuts = a->cuts | b->cuts;
  }
  return f;
}

static WeirRange Wave(WeirOp op, const WeirRange *a)
{
  double lower = -1, upper = 1;
  if (a->upper - a->lower < 2 * M_PI) {
    const double first = WeirOperate(op, a->lower, 0, 0), last = WeirOperate(op, a->upper, 0, 0);
    const double shift = op == WEIR_OP_SIN ? 0.25 : 0; /* of the crests, in periods */
    const double from = a->lower / (2 * M_PI) - shift, to = a->upper / (2 * M_PI) - shift;
    if (floor(from) == floor(to)) upper = PetscMax(first, last);
    if (floor(from + 0.5) == floor(to + 0.5)) lower = PetscMin(first, last);
  }
  return Roughen(Compose(a, lower, upper, 1, 1), a, 1, 1);
}

static WeirRange Exponential(WeirOp op, const WeirRange *a)
{
  const double least = WeirRangeLeast(a), largest = WeirRangeLargest(a);
  const double first = WeirOperate(op, op == WEIR_OP_COSH ? least : a->lower, 0, 0);
  const double last = WeirOperate(op, op == WEIR_OP_COSH ? largest : a->upper, 0, 0);
  WeirRange f = Compose(a, first, last, op == WEIR_OP_SINH ? cosh(largest) : last, 1);
  if (op == WEIR_OP_EXP && a->upper < 0) f.fade = exp(a->upper / 6);
  if (op != WEIR_OP_EXP || a->lower > 0) f.swell = exp(least / 6);
  return Roughen(f, a, 1, f.fade);
}

/* A function that is monotone on [lower, upper], and is not a number outside. */
static WeirRange Monotone(WeirOp op, const WeirRange *a, double lower, double upper, double slope, double rate)
{
  return Compose(a, WeirOperate(op, fmin(fmax(a->lower, lower), upper), 0, 0),
                 WeirOperate(op, fmax(fmin(a->upper, upper), lower), 0, 0), slope, rate);
}

WeirRange WeirRangeFunction(WeirOp op, const WeirRange *a)
{
  const double least = WeirRangeLeast(a), largest = WeirRangeLargest(a), all = HUGE_VAL;
  switch (op) {
  case WEIR_OP_SIN:
  case WEIR_OP_COS: return Wave(op, a);
  case WEIR_OP_LOG: {
    const double rate = a->lower > 0 ? 1 / a->lower : all;
    return Roughen(Monotone(op, a, 0, all, rate, rate), a, rate, 1);
  }
  case WEIR_OP_TANH:
  case WEIR_OP_ERF:
  case WEIR_OP_ERFC: {
    const double slope = op == WEIR_OP_TANH ? 4 * exp(-2 * least) : M_2_SQRTPI * exp(-least * least);
    return Roughen(Monotone(op, a, -all, all, fmin(slope, M_2_SQRTPI), 2), a, 2, fmin(1, SixthRoot(slope)));
  }
  case WEIR_OP_ATAN:
  case WEIR_OP_ASINH: {
    const double rate = 1 / hypot(1, least);
    return Roughen(Monotone(op, a, -all, all, op == WEIR_OP_ATAN ? rate * rate : rate, 2 * rate), a, 2 * rate, 1);
  }
  case WEIR_OP_ASIN:
  case WEIR_OP_ATANH: {
    const double rate = largest < 1 ? 1 / (1 - largest * largest) : all;
    return Monotone(op, a, -1, 1, op == WEIR_OP_ASIN ? sqrt(rate) : rate, 2 * rate);
  }
  case WEIR_OP_ACOSH: {
    const double rate = a->lower > 1 ? 1 / (a->lower - 1) : all;
    return Monotone(op, a, 1, all, sqrt(rate / 2), rate);
  }
  case WEIR_OP_CBRT: return Monotone(op, a, -all, all, 1 / (3 * cbrt(least * least)), 1 / least);
  default: return Exponential(op, a);
  }
}
