"""Plots of roots: against λ, in the plane, and over the parameters."""

from typing import Any

import numpy as np

from memcon.design.protocols.closed_form import one_tap_protocol
from memcon.models.protocol import Protocol
from memcon.models.recurrence import Recurrence
from memcon.models.roots import root_radii, roots
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, expect
from memcon.models.support.exact import text_up
from memcon.plots.style import (
    BLACK,
    BLUE,
    CIRCLE,
    GREY,
    PALE,
    SKY,
    VERMILION,
    Axes,
    axes,
    legend_below,
    shade_bands,
    without_tex,
)
from memcon.robust.proofs.rates.rate import rate_bounds
from memcon.robust.proofs.rates.waiting import per_step
from memcon.robust.targets import as_target, spectrum_of


@without_tex
def rate_curve(protocol: Protocol, target: Any, *, ax: Axes = None) -> Axes:
    """The rate of a mode against its eigenvalue λ, with the spectrum and the certified rate marked."""
    spectrum, rule, radius, label = certified_radius(protocol, target)
    rate = radius ** (1 / protocol.period)

    def rates(eigenvalues: np.ndarray) -> np.ndarray:
        return root_radii(rule.polynomial(eigenvalues)) ** (1 / protocol.period)

    _check_real(spectrum)
    ax = axes(ax, "Rate at each eigenvalue", "eigenvalue λ", "rate")
    margin = 0.08 * max(spectrum.hi - spectrum.lo, 0.5 * spectrum.hi)
    grid = np.union1d(np.linspace(max(spectrum.lo - margin, 0), spectrum.hi + margin, 900), spectrum.sample(200))
    ax.plot(grid, rates(grid), color=BLUE, label="rate of that mode")
    if len(points := shade_bands(ax, spectrum.bands, grid[-1] - grid[0]).mean(axis=1)):
        size = 6 if len(points) < 40 else 2.5
        ax.plot(points, rates(points), "o", color=BLACK, markersize=size, label="eigenvalues")
    ax.axhline(rate, color=VERMILION, linestyle="--", zorder=1.5, label=label)
    ax.axhline(1, color=GREY, linestyle=":", label="limit of convergence")
    gap = max(abs(1 - rate), 1e-6)
    least = rates(grid).min()
    ax.set_ylim(max(0, min(least, rate) - 0.4 * gap), max(1, rate) + 0.15 * max(gap, 1 - least))
    return legend_below(ax)


@without_tex
def root_locus(protocol: Protocol, target: Any, *, ax: Axes = None) -> Axes:
    """The roots of each mode's polynomial as λ crosses the spectrum, inside the circle that certifies the rate."""
    spectrum, rule, radius, label = certified_radius(protocol, target)
    if protocol.period > 1:
        label = f"{text_up(radius, 4)} in {protocol.period} steps:\n{label}"
    ax = axes(ax, "Roots: the furthest from 0 sets the rate", "real part", "imaginary part")
    if len(spectrum.bands) > 1 and not spectrum.is_complex:
        between = roots(rule.polynomial(spectrum.hull().sample(1500))).ravel()
        ax.plot(between.real, between.imag, ".", color="#BBBBBB", markersize=2.5, label="λ in the gaps")
    taken = roots(rule.polynomial(spectrum.sample(24))).ravel()
    taken = np.r_[taken, taken.conj()] if spectrum.is_complex else taken
    # Optimal roots lie on the rate's circle. So they are rings, or pale if they are many, and it is drawn on top.
    look = {"color": BLUE, "fillstyle": "none"} if len(taken) < 150 else {"color": SKY, "markeredgewidth": 0}
    ax.plot(taken.real, taken.imag, "o", markersize=6, label="λ in the spectrum", **look)
    if rule.memory:
        memory = np.roots(rule.memory_polynomial())
        ax.plot(memory.real, memory.imag, "x", color=BLACK, label="roots of the memory alone")
    circle = radius * CIRCLE
    ax.plot(circle.real, circle.imag, "--", color=VERMILION, linewidth=1.5, zorder=5, label=label)
    ax.plot(CIRCLE.real, CIRCLE.imag, ":", color=GREY, label="limit of convergence")
    ax.set_aspect("equal", adjustable="datalim")
    return legend_below(ax, 3)


@without_tex
def stability_region(target: Any, *, ax: Axes = None) -> Axes:
    """The gain α and momentum β at which one tap converges, with contours of the rate and the best choice."""
    spectrum = spectrum_of(target)
    _check_real(spectrum)
    ax = axes(ax, "One-tap protocols that converge", "gain α", "momentum β")
    # Convergence needs |β| < 1 and 0 < α·hi < 2(1 + β): a triangle.
    ax.fill([0, 4 / spectrum.hi, 0], [-1, 1, 1], facecolor=PALE, edgecolor=BLUE, label="converges")
    best = one_tap_protocol(spectrum.lo, spectrum.hi)
    momentum = -best.theta[1]
    rate = momentum**0.5
    for share, dashes in ((0.7, "-"), (0.3, "--")):
        # The Routh inequalities at radius r cut out a smaller triangle.
        r = float(text_up(1 - (1 - rate) * share, 3))
        low, high = (1 - r) / spectrum.lo, (1 + r) / spectrum.hi
        tip = (low - high) / (low + high)
        corners = [(low * (1 - r), r * r), (high * (1 + r), r * r), (high * (1 + tip), tip * r)]
        ax.plot(*zip(*corners, corners[0]), dashes, color=BLACK, linewidth=0.9, label=f"rate {r} or better")
    label = f"best with one tap, rate {text_up(rate, 4)}"
    ax.plot(best.alpha, momentum, "*", color=VERMILION, markeredgecolor=BLACK, markersize=14, label=label)
    ax.plot(2 / (spectrum.lo + spectrum.hi), 0, "s", color=BLACK, label="best with no memory")
    ax.set(xlim=(-0.1 / spectrum.hi, 4.2 / spectrum.hi), ylim=(-1.05, 1.08))
    return legend_below(ax, 3)


def _check_real(spectrum: Spectrum) -> None:
    if spectrum.is_complex:
        raise MemconError("This plot is for real eigenvalues, and these are complex. Use plots.allowed_region.")


def certified_radius(protocol: Protocol, target: Any) -> tuple[Spectrum, Recurrence, float, str]:
    """The target's spectrum, what its modes follow, a proven bound on every root's modulus, and the rate's label."""
    expect(protocol, Protocol, "a Protocol, such as design.protocol")
    resolved = as_target(target)
    rule = protocol.delayed(resolved.uncertainty.delay // protocol.period)
    radius = rate_bounds(rule, resolved.spectrum).high
    if radius > 1e100:
        raise MemconError("The protocol diverges too fast to be drawn. Check the scale of α, or leave out the plot.")
    label = f"certified rate {text_up(per_step(radius, protocol.period, up=True), 4)}"
    if resolved.lossy or protocol.loss_model:
        label += " without loss"
    return resolved.spectrum, rule, radius, label
