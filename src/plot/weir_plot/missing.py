"""Numbers that gauges write where they have no data. The rule is the solver's, in input/missing.c."""
import numpy as np

from . import Array

MARKS = [9.99, 9.999, 99, 99.9, 99.99, 99.999, 888, 999, 999.25, 999.9, 999.99, 999.999, 6999, 7777, 7999, 8888, 9998,
         9999, 9999.9, 9999.99, 9999.999, 32766, 32767, 32768, 65535, 88888, 99999, 99999.9, 99999.99, 999999,
         999999.9, 9999999, 99999999, 999999999, 2147483647, 2147483648, 4294967295, 9999999999]


def is_missing_among(value: float, around: Array) -> bool:
    size = abs(value)
    if not len(around):
        return size >= 1000 or value <= -99
    low, high = sorted(np.sign(value) * np.array([around.min(), around.max()]))
    if 0 < value < 999:
        return bool(0 < 20 * high < size)
    return bool(high <= 0 or max(size - high, low - size) > max(size / 2, 2 * (high - max(low, 0))))


def blank_marks(series: Array) -> Array:
    """The series with NaN for each mark that is out of keeping with the two values on either side."""
    suspect = np.abs(series) > 9.9e19
    for mark in MARKS:
        suspect |= np.isclose(np.abs(series) if mark > 10 else -series, mark, rtol=1e-7, atol=0)
    plain = np.flatnonzero(np.isfinite(series) & ~suspect)
    result = series.copy()
    for row in np.flatnonzero(suspect):
        at = int(np.searchsorted(plain, row))
        if is_missing_among(series[row], series[plain[max(at - 2, 0):at + 2]]):
            result[row] = np.nan
    return result
