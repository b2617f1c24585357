"""Plots for the classical tools: a plant's loop, and a polynomial's roots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from memcon.models.support.errors import MemconError, expect
from memcon.models.support.exact import nearest, rational
from memcon.plots.style import BLACK, BLUE, CIRCLE, GREY, PALE, VERMILION, Axes, axes, legend_below, without_tex
from memcon.robust.classical.exercise import Stability

_REACH = 4
"""How far out a continuous loop's poles are shown, in multiples of the plant's furthest pole or zero."""


@without_tex
def gain_locus(plant: Any, controller: Any = None, gain: float = 1.0, *, ax: Axes = None) -> Axes:
    """A plant's poles and zeros and, with a controller, the loop's poles for every gain from 1 to `gain`."""
    ax = axes(ax, "Poles and zeros", "real part", "imaginary part")
    discrete = plant.isdtime(strict=True)
    if controller is not None:
        loop = plant * controller
        poles = np.concatenate([(k * loop).feedback().poles() for k in np.geomspace(1, gain, 200)])
        # A loop's poles can be far faster than the plant's, and would squeeze all the others into a point.
        own = float(np.abs(np.r_[plant.poles(), plant.zeros()]).max(initial=0)) or 1.0
        far = np.abs(poles) > _REACH * max(own, discrete, np.quantile(np.abs(poles), 0.2) if len(poles) else 0)
        near = poles[~far]
        label = f"loop's poles, gains 1 to {gain:g}"
        label += f"\n(faster ones, up to {np.abs(poles).max():.3g}, are not shown)" if far.any() else ""
        ax.plot(near.real, near.imag, ".", color=BLUE, markersize=3, label=label)
    ax.plot(plant.poles().real, plant.poles().imag, "x", color=VERMILION, markersize=9, label="plant's poles")
    if len(zeros := plant.zeros()):
        ax.plot(zeros.real, zeros.imag, "o", color=BLACK, fillstyle="none", markersize=9, label="plant's zeros")
    _stable_region(ax, 1.0 if discrete else None)
    return legend_below(ax)


@without_tex
def polynomial_roots(found: Stability, *, ax: Axes = None) -> Axes:
    """A polynomial's roots; or with a free gain, its least stable root against K. They are computed in floats."""
    expect(found, Stability, "the result of stability")
    if found.radius is not None and not 1e-100 < found.radius < 1e100:
        raise MemconError("This radius is too far from 1 to be drawn. Leave out the plot.")
    radius = None if found.radius is None else float(found.radius)
    if found.gain_ranges is None:
        ax = axes(ax, "The roots", "real part", "imaginary part")
        roots = _roots(found, 0.0)
        ax.plot(roots.real, roots.imag, "x", color=VERMILION, markersize=9, label="roots")
        _stable_region(ax, radius)
        return legend_below(ax)
    return _against_gain(found, found.gain_ranges, radius, ax)


def _against_gain(found: Stability, stable: Sequence[tuple[float, float]], radius: float | None, ax: Axes) -> Axes:
    """The least stable root against K, with the stable ranges shaded. `radius` is None in continuous time."""
    ax = axes(ax, "Stability against the gain", "gain K", "largest real part" if radius is None else "largest modulus")
    ends = [end for each in stable for end in each if abs(end) < 1e300] or [0.0]
    margin = 0.4 * (max(ends) - min(ends)) or max(5.0, abs(ends[0]))
    gains = np.linspace(min(ends) - margin, max(ends) + margin, 800)
    each = (_roots(found, gain) for gain in gains)
    worst = np.array([(roots.real if radius is None else abs(roots)).max(initial=-np.inf) for roots in each])
    ax.plot(gains, worst, color=BLUE, label="the least stable root")
    limit = radius or 0
    ax.axhline(limit, color=GREY, linestyle=":", label="limit of stability")
    for i, span in enumerate(stable):
        ax.axvspan(*np.clip(span, gains[0], gains[-1]), color=PALE, zorder=0, label=None if i else "stable")
    # Where the degree drops, a root runs off to infinity.
    low, high = np.quantile(np.r_[worst[np.isfinite(worst)], limit], (0, 0.9))
    low, high = min(low, limit), max(high, limit)
    ax.set_ylim(low - 0.1 * (high - low or 1), high + 0.4 * (high - low or 1))
    return legend_below(ax, 3)


def _roots(found: Stability, gain: float) -> np.ndarray:
    row = np.array([nearest(coefficient(rational(gain))) for coefficient in found._coefficients])
    if np.ptp(np.log10(np.abs(row[row != 0])) if row.any() else 0) > 250:
        raise MemconError("These coefficients are too far apart to be drawn. Leave out the plot.")
    return np.roots(row)


def _stable_region(ax: Axes, radius: float | None) -> None:
    look = {"facecolor": PALE, "edgecolor": GREY, "linestyle": ":", "alpha": 0.6, "zorder": 0, "label": "stable region"}
    if radius is not None:
        ax.fill(radius * CIRCLE.real, radius * CIRCLE.imag, **look)
        ax.set_aspect("equal", adjustable="datalim")
        return
    left, right = min(ax.dataLim.x0, 0), max(ax.dataLim.x1, 0)
    margin = 0.12 * (right - left) or 1.0
    ax.axvspan(left - margin, 0, **look)
    ax.set_xlim(left - margin, right + margin)
