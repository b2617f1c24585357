"""The rate against the loss."""

import numpy as np

from memcon.design.designer import quick_design
from memcon.models.support.errors import MemconError, expect
from memcon.models.support.exact import text_up
from memcon.models.support.progress import progress
from memcon.models.support.results import one_thread
from memcon.plots.style import BLACK, BLUE, GREY, ORANGE, VERMILION, Axes, axes, legend_below, without_tex
from memcon.robust.certificate import Certificate
from memcon.robust.problems.loss import LossProblem

_HIGHEST_LOSS = 0.95


@without_tex
def loss_curve(certificate: Certificate, *, ax: Axes = None) -> Axes:
    """The mean-square rate against the loss: of this protocol, and of the lossless designs with and without memory.

    Measured losses all grow in proportion. The curves are computed in floating point, and only the mark is proven.
    """
    expect(certificate, Certificate, "a certificate, such as design.certificate")
    if not certificate.loss_model:
        raise MemconError("This certificate is for a network without loss. Certify or design with loss=Q.")
    problem, protocol = LossProblem(certificate.target, certificate.loss_model), certificate.protocol
    lossless = [quick_design(certificate.spectrum, depth) for depth in (0, max(1, protocol.trimmed().memory))]
    loss, measured = problem.mean_loss, problem.common_loss is None
    worst = max([loss, *(float(each.losses.max()) for each in problem.channels)])
    count = 5 if problem.cost(protocol.trimmed().memory) > 0.05 else 21
    factors = np.union1d(np.linspace(0, min(2.0, max(1.0, _HIGHEST_LOSS / worst)), count), [1.0])
    bound = "" if certificate.loss_proof == "lyapunov" else "bound on the "
    xlabel = "mean loss, %, with each link's loss in proportion" if measured else "loss, %"
    ax = axes(ax, f"Rate against loss, under {problem.model}", xlabel, f"{bound}mean-square rate")
    curves = {
        "this protocol": (protocol, BLUE, "-"),
        "lossless design": (lossless[-1].protocol, ORANGE, "--"),
        "lossless plain consensus": (lossless[0].protocol, BLACK, "-."),
    }
    least, problems = 1.0, [problem.scaled(factor) for factor in factors.tolist()]
    for label, (each, colour, dashes) in curves.items():
        progress(f"drawing the rate against the loss: {label}")
        with one_thread():
            rates = np.array([scaled.estimate(each) for scaled in problems]).clip(max=1e6) ** (1 / protocol.period)
        ax.plot(100 * loss * factors, rates, dashes, color=colour, label=label)
        least = min(least, rates.min())
    if certificate.rate < 1e6:
        label = f"certified rate {text_up(certificate.rate, 4)}"
        ax.plot(100 * loss, certificate.rate, "o", color=VERMILION, markeredgecolor=BLACK, label=label)
    ax.axhline(1, color=GREY, linestyle=":", label="limit of convergence")
    gap = max(1 - least, 1e-6)
    ax.set_ylim(max(0, least - 0.08 * gap), max(1, min(certificate.rate, 1e6)) + 0.3 * gap)
    return legend_below(ax, 3)
