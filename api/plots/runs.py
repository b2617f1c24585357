"""Plots of runs and of sweeps."""

from collections.abc import Sequence

import numpy as np

from memcon.design.comparison import Comparison
from memcon.design.result import Design
from memcon.models.runs.simulation import Simulation
from memcon.models.support.errors import MemconError, expect
from memcon.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    VERMILION,
    Axes,
    axes,
    legend_below,
    without_tex,
)
from memcon.robust.certificate import Certificate
from memcon.robust.certified_schedule import CertifiedSchedule
from memcon.robust.guarantee import Guarantee

_MOST_ENVELOPE_STEPS = 200_000
_LOOKS = {
    "bc": (GREY, ":", "s", 1.3),
    "gf": (ORANGE, "--", "^", 1.3),
    "mem": (SKY, "-", "v", 4.5),
    "gmem": (BLACK, ":", "x", 1.3),
    "fir": (GREEN, "--", "D", 1.3),
    "optmem": (BLUE, "-", "o", 2.6),
    "chebyshev": (PURPLE, "-.", "+", 1.3),
    "schedule": (BLACK, "-", ".", 1.6),
    "deep": (VERMILION, "--", "*", 1.6),
    "design": (VERMILION, "--", "*", 1.6),
}
"""Colour, dashes, marker and width. Runs often coincide, as gmem's and mem's do, so the lower line is broader."""


@without_tex
def errors(simulation: Simulation | None, certificate: Guarantee | None = None, *, ax: Axes = None) -> Axes:
    """A run's error at each step, or the spread of several, under the certificate's worst case. Either may be None."""
    expect(simulation, Simulation | None, "the result of simulate")
    expect(certificate, Guarantee | None, "a certificate, such as design.certificate")
    ax = _error_axes(ax, "Error at each step")
    tol = certificate.tol if isinstance(certificate, Certificate) else 1e-14
    if isinstance(certificate, CertifiedSchedule):
        length = certificate.rounds * certificate.period
        worst = certificate.worst_errors(min(max(length, simulation.steps if simulation else 0), _MOST_ENVELOPE_STEPS))
        ax.plot(
            _floored(worst, tol).clip(max=1e200), "--", color=VERMILION, label="worst case on the certified spectrum"
        )
        ax.axvline(length, color=GREY, linestyle=":", label="last round")
    elif isinstance(certificate, Certificate) and certificate.steps is not None:
        steps = min(max(certificate.steps, simulation.steps if simulation else 0), _MOST_ENVELOPE_STEPS)
        label = "root mean square, worst start" if certificate.loss_model else "worst case on the certified spectrum"
        worst = certificate.worst_errors(steps)
        ax.plot(_floored(worst, tol), "--", color=VERMILION, label=label)
        if simulation and not certificate.loss_model and _exceeds(simulation.errors, worst, tol):
            ax.set_title("Error at each step: the certificate does not cover this run", fontsize=11)
        ax.axhline(certificate.tol, color=GREY, linestyle=":", label="tolerance")
    if simulation:
        label = "this run"
        if simulation.run_errors is not None and (runs := simulation.run_errors.shape[1]) > 1:
            least, low, high, most = _floored(np.quantile(simulation.run_errors, (0, 0.1, 0.9, 1), axis=1), tol)
            ax.fill_between(np.arange(len(least)), least, most, color=PALE, linewidth=0, label=f"all {runs:,} runs")
            ax.fill_between(np.arange(len(least)), low, high, color=SKY, linewidth=0, label="the middle 80%")
            label = "their root mean square"
        marker = "o" if simulation.steps < 60 else None
        ax.plot(_floored(simulation.errors, tol), color=BLUE, marker=marker, markersize=3.5, label=label)
    return legend_below(ax, 3)


@without_tex
def values(simulation: Simulation, *, ax: Axes = None) -> Axes:
    """The nodes' values coming together: of the first run and the first column, and on a large network of 40 nodes."""
    expect(simulation, Simulation, "the result of simulate")
    if not (traces := simulation._traces):
        raise MemconError("This simulation holds no values. Give one that simulate returned.")
    ax = axes(ax, "The nodes' values", "step", "value")
    steps, held = traces.steps, traces.values
    spreads = np.ptp(held, axis=1)
    # Once the lines are one, or have left the picture, further steps show nothing.
    last = min(len(held) - 1, max(5, int(1.15 * np.flatnonzero(spreads > 0.002 * spreads[0]).max(initial=0)) + 1))
    count, nodes = held.shape[1], len(simulation.nodes)
    drawn = ax.plot(steps, held, color=BLUE, linewidth=1, alpha=0.8 if count < 15 else 0.5)
    drawn[0].set_label("each node" if count == nodes else f"{count} of the {nodes:,} nodes")
    ax.axhline(traces.mean, color=VERMILION, linestyle="--", linewidth=1.3, label="the mean to agree on")
    if simulation.diverged and spreads[0]:
        last = int(np.argmax(spreads > 30 * spreads[0]))
        ax.set_ylim(traces.mean - 15 * spreads[0], traces.mean + 15 * spreads[0])
    ax.set_xlim(0, max(1, steps[last]))
    ax.xaxis.get_major_locator().set_params(integer=True)
    return legend_below(ax)


@without_tex
def comparison(comparison: Comparison, *, ax: Axes = None) -> Axes:
    """Every scheme's error at each step."""
    expect(comparison, Comparison, "the result of compare")
    ax = _error_axes(ax, "Schemes from the same start")
    taken = [contender.steps for contender in comparison.schemes if contender.steps] or [200]
    shown = min(max(taken), 4 * (comparison["optmem"].steps or max(taken))) + 1
    for i, contender in enumerate(comparison.schemes):
        colour, dashes, marker, width = _LOOKS[contender.name]
        every = max(1, shown // 8)
        ax.plot(
            _floored(contender.errors[: shown + 1], comparison.tol),
            color=colour,
            linestyle=dashes,
            linewidth=width,
            zorder=1.9 if contender.name == "gf" else 2,  # its zigzag fills a strip
            marker=marker,
            markersize=4.5 + 0.8 * width,
            markevery=(i * every // 8, every),
            label=f"{contender.scheme.description} ({contender.steps_text()})",
        )
    highest = max(contender.errors[: shown + 1].max() for contender in comparison.schemes)
    ax.set(
        xlim=(0, shown),
        ylim=(comparison.tol / 3, min(1e3, 3 * highest) if comparison.loss_model else None),
        xlabel="step (in brackets, the steps taken)",
    )
    return legend_below(ax)


@without_tex
def depth_sweep(designs: Sequence[Design], *, ax: Axes = None) -> Axes:
    """The rate and its lower bound at each depth, with the steps that each design needs."""
    expect(designs, Sequence, "the list of designs that Designer.sweep() returns")
    ax = axes(ax, "What each tap of memory buys", "taps of memory", "rate")
    depths, rates, bounds = zip(*((d.protocol.memory, d.rate, d.lower_bound) for d in designs))
    ax.plot(depths, rates, "o-", color=BLUE, label="certified rate, with its steps")
    if any(bounds):
        ax.plot(depths, bounds, "^--", color=VERMILION, fillstyle="none", markersize=9, label="proven lower bound")
    for depth, design in zip(depths, designs):
        if design.steps:
            ax.annotate(
                f"{design.steps:,}", (depth, design.rate), xytext=(5, 7), textcoords="offset points", fontsize=9
            )
    ax.set_xticks(depths)
    ax.margins(0.07)
    return legend_below(ax)


def _exceeds(run: np.ndarray, worst: np.ndarray, tol: float) -> bool:
    """Whether a run is above the worst case by more than rounding explains, as on another network or under noise."""
    steps = min(len(run), len(worst))
    return bool((run[:steps] > 1.1 * worst[:steps] + max(tol, 1e-9 * worst.max())).any())


def _error_axes(ax: Axes, title: str) -> Axes:
    ax = axes(ax, title, "step", "error, relative to the first")
    ax.set_yscale("log")
    ax.xaxis.get_major_locator().set_params(integer=True)
    return ax


def _floored(errors: np.ndarray, tol: float) -> np.ndarray:
    """The errors, raised to a thousandth of the tolerance, since zero has no place on a log scale."""
    return np.maximum(errors, tol / 1000)
