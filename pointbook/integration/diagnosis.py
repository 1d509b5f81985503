"""The warnings of `integrate`: what went wrong, the likely cause, and what to do about it."""

from __future__ import annotations

import numpy as np

from .estimate import Doubt, Estimate
from .integrand import ROUNDING_ADVICE, Integrand
from .truncation import SLOW

HUGE_LIMIT = 1e3  # a finite limit from here on may have been meant as infinity
OFTEN_ZERO = 0.2  # of the points: f may have been set to zero outside a region

UNBOUNDED_END = (
    "f seems to have a pole or a heavy tail: it grows without bound towards a limit or towards 0, "
    "or it falls off slowly towards infinity. Part of the integral lies beyond the points that can "
    "be sampled, so more evaluations will help little, and the integral may diverge. If it exists, "
    "change the variable to remove the pole or the tail: x = exp(t) suits one like "
    "1 / (x * log(x)**2). If the formula has no such part, check whether f loses its digits there"
)
LARGE_VALUES = (
    "A few values of f are far larger than all the others. So f may have a pole or a heavy tail, "
    "and the integral may diverge; or f has a narrow peak that may have been missed. For a pole, "
    "check that the integral exists, and remove the pole by a change of variable, such as "
    "x = t**2 for 1 / sqrt(x). For a peak, put the limits closer around it"
)
POOR_FIT = (
    "A few points carry much of the integral. The likely cause is that f lies in a narrow or "
    "slanted region, as the density of correlated variables does; if so, write f in terms of "
    "independent variables. Otherwise f may have a pole or a heavy tail, or a peak that may have "
    "been missed"
)
SHIFT_AND_SCALE = (
    "With infinite limits, it can help to shift and scale x so that f lies near 0 and is about 1 "
    "wide: for a centre c and a width s, integrate s**d * f(c + s * x), and move any finite limit "
    "to match. If f has several peaks, give finite limits around each peak and add the results"
)
REGION_AS_LIMITS = (
    "If f is set to zero outside a region, give that region as lower and upper instead, or change "
    "variables so that it becomes a box: the jump at its edge costs many evaluations"
)
DIES_AWAY = (
    "f is next to zero at most points. Put the limits closer around where it is large, or give "
    "np.inf and -np.inf for limits that stand for infinity"
)


def warning(
    result: Estimate, doubt: Doubt | None, f: Integrand, cap: int, has_atol: bool, excess: float
) -> str:
    """The text of the warning. The interval is ``excess`` times wider than a tolerance allows."""
    low, high = result.interval
    # An f that has kept to one sign has no integral of zero, however wide the interval is.
    may_cancel = ((f.lowest < 0) & (f.highest > 0)) | (f.lowest == f.highest)
    near_zero = (
        result.converged is False
        and not has_atol
        and may_cancel.any()
        and not (doubt is Doubt.PEAK and (_huge_limit(f) or not f.nonzero))
        and np.any(np.abs(result.value) <= np.abs(np.subtract(high, low)))
    )
    sentences = [_what_failed(result, cap)]
    if result.converged is False and doubt in (Doubt.PEAK, Doubt.TAIL):
        sentences.append("That error and the interval may be far too small")
    if doubt and not (near_zero and doubt is Doubt.COARSE):
        sentences.append(_cause(doubt, f))
    if near_zero and doubt not in (Doubt.TAIL, Doubt.END):
        sentences.append(
            "The integral may be zero. No relative tolerance can be met then, so it needs atol"
        )
    elif not doubt:
        if 1 < excess < np.inf:
            sentences.append(f"The interval is {excess:.3g} times as wide as the tolerance allows")
        sentences.append("Raise max_evaluations, or ask for a looser tolerance")
    if f.domain.maps and doubt in (Doubt.TAIL, Doubt.END) and may_cancel.any():
        sentences.append(
            "If f oscillates and dies down only slowly, no change of scale helps: use a method for "
            "such waves, such as scipy.integrate.quad with weight='cos', or mpmath.quadosc"
        )
    sentences += _about_limits(doubt, f)
    if _contradicts_sign(result, f):
        sentences.append(
            "The interval includes negative numbers although no value of f was negative, because "
            "it does not assume a sign. If you know that f is never negative, read its lower end "
            "as 0"
        )
    return ". ".join(sentences)


def _what_failed(result: Estimate, cap: int) -> str:
    if result.converged is None:
        return "the interval may not hold the true integral"
    early, several = 2 * result.evaluations < cap, np.size(result.error) > 1
    return (
        f"the tolerance {'cannot be met' if early else f'was not met within {cap} evaluations'}; "
        "the result is the best estimate, with a standard error of "
        f"{'up to ' * several}{np.max(result.error):.2g}"
    )


def _cause(doubt: Doubt, f: Integrand) -> str:
    if doubt is Doubt.COARSE:
        return (
            "The values of f are too coarse for the tolerance: they have about "
            f"{-np.log10(f.function.precision):.0f} digits. "
            + ("Compute f in float64, or ask" if f.function.precision > 1e-12 else "Ask")
            + " for a looser tolerance"
        )
    if doubt is Doubt.END:
        return UNBOUNDED_END
    if doubt is Doubt.GAP:
        return (
            f"f returned {f.failure}, which is very close to a limit. Such points were left out, "
            f"and the interval was widened to allow for them. {ROUNDING_ADVICE}"
        )
    if f.is_constant():
        same = "the same" if f.highest.any() else "zero"
        return f"A peak may have been missed: f was {same} at every point. {_narrow(f)}"
    # An indicator has no pole, whatever its values suggest once they are weighted.
    if f.is_indicator and (doubt is Doubt.TAIL or 2 * f.nonzero < f.sampled):
        return (
            f"f was non-zero at only {f.nonzero} of {f.sampled} points, which is too few to "
            "measure the region where it is non-zero to this accuracy. Raise max_evaluations"
        )
    if doubt is Doubt.PEAK:
        return (
            "A peak may have been missed: too few points fell where f is large, or where it "
            f"differs from its usual value. {_narrow(f)}"
        )
    if len(f.domain.maps) > 1 and not any(end.rate < SLOW for end in f.ends):
        return POOR_FIT
    return LARGE_VALUES


def _narrow(f: Integrand) -> str:
    if f.domain.normal:
        return (
            "If f matters only far from 0, write the normal density into f, and give lower and "
            "upper around that place instead of normal=True"
        )
    return "Narrow the limits to where f matters"


def _about_limits(doubt: Doubt | None, f: Integrand) -> list[str]:
    if doubt not in (None, Doubt.PEAK, Doubt.TAIL):
        return []
    sentences = []
    if limit := _huge_limit(f):
        sentences.append(
            f"If the limit {limit:g} stands for infinity, give {'-' * (limit < 0)}np.inf instead: "
            "points are spread evenly between finite limits, but with an infinite one they are "
            "placed where f is large"
        )
    elif 2 * f.faint > f.nonzero and not (f.domain.maps or f.domain.normal):
        sentences.append(DIES_AWAY)
    elif 0 < f.nonzero < (1 - OFTEN_ZERO) * f.sampled:
        sentences.append(REGION_AS_LIMITS)
        if f.domain.normal:
            sentences.append("With limits, write the normal density into f, without normal=True")
    return sentences + [SHIFT_AND_SCALE] * bool(f.domain.maps)


def _huge_limit(f: Integrand) -> float:
    """The finite limit that may have been meant as infinity; zero if there is none."""
    limits = np.r_[f.domain.low, f.domain.high]
    limits = np.where(np.isfinite(limits) & (np.abs(limits) >= HUGE_LIMIT), limits, 0)
    return float(limits[np.abs(limits).argmax()])


def _contradicts_sign(result: Estimate, f: Integrand) -> bool:
    if f.function.is_complex or f.domain.is_negative:
        return False
    return bool(((f.lowest >= 0) & (np.ravel(result.interval[0]) < 0)).any())
