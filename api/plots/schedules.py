"""The plot of a schedule's error against λ."""

import numpy as np

from memcon.models.support.errors import expect
from memcon.models.support.exact import text_down, text_up
from memcon.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Axes,
    axes,
    legend_below,
    shade_bands,
    without_tex,
)
from memcon.robust.certified_schedule import CertifiedSchedule

_DECADES = 12


@without_tex
def error_curve(schedule: CertifiedSchedule, *, ax: Axes = None) -> Axes:
    """What is left of each mode after the last round, with the spectrum, the proven error and the floor marked."""
    expect(schedule, CertifiedSchedule, "a schedule, as Designer.schedule() returns")
    spectrum = schedule.spectrum
    ax = axes(ax, f"Error after round {schedule.rounds:,}", "eigenvalue λ", "share of that mode that is left")
    margin = 0.04 * max(spectrum.hi - spectrum.lo, 0.5 * spectrum.hi)
    grid = np.union1d(np.linspace(max(spectrum.lo - margin, 0), spectrum.hi + margin, 1200), spectrum.sample(800))
    level = float(np.clip(schedule.error, 1e-200, 1e200))
    least, most = level / 300, min(max(level, 1) * 30, level * 10.0**_DECADES)
    ax.plot(
        grid,
        np.array(schedule.polynomial.sizes(grid.tolist())).clip(least / 10, most * 10),
        color=BLUE,
        linewidth=1,
        label="error at that λ",
    )
    narrow = shade_bands(ax, spectrum.bands, grid[-1] - grid[0])
    if len(points := narrow.mean(axis=1)):
        sizes = np.max([schedule.polynomial.sizes(each.tolist()) for each in (points, *narrow.T)], axis=0).clip(
            least * 1.3
        )
        size = 5 if len(points) < 40 else 2.5
        ax.plot(points, sizes, "o", color=BLACK, markersize=size, label="eigenvalues, or narrow bands")
    ax.axhline(level, color=VERMILION, linestyle="--", label=f"certified error {text_up(schedule.error, 4)}")
    if schedule.error_floor > least:
        ax.axhline(
            schedule.error_floor, color=GREEN, linestyle=":", label=f"floor {text_down(schedule.error_floor, 4)}"
        )
    if most > 1 > least:
        ax.axhline(1, color=GREY, linestyle="-.", linewidth=0.8, label="no progress")
    ax.set(yscale="log", ylim=(least, most))
    return legend_below(ax, 3)
