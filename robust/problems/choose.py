"""The one place that decides which kind of problem a target poses."""

from memcon.models.uncertainty import ONE_WAY
from memcon.robust.problems.delay import DelayProblem
from memcon.robust.problems.loss import LossProblem
from memcon.robust.problems.lossless import ComplexProblem, DirectedProblem, UndirectedProblem
from memcon.robust.problems.mixes import check_mix
from memcon.robust.problems.problem import Problem
from memcon.robust.problems.switching import SwitchingProblem
from memcon.robust.targets import Target


def problem_of(target: Target, *asked: str, period: int, loss_model: str | None = None) -> Problem:
    """The problem for agents with this period, and with this loss model unless the target names one.

    `asked` are the other parts of the request, from `mixes.py`. A mix that is not supported is refused.
    """
    check_mix(target, *asked, period=period)
    uncertainty, spectrum = target.uncertainty, target.spectrum
    problem: Problem
    if target.lossy:
        problem = LossProblem(target, uncertainty.loss_model or loss_model or ONE_WAY)
    elif uncertainty.switching:
        problem = SwitchingProblem(target)
    elif spectrum.is_complex:
        problem = ComplexProblem(target)
    elif not spectrum.normal:
        problem = DirectedProblem(target)
    else:
        problem = UndirectedProblem(target)
    return DelayProblem(problem, period) if uncertainty.delay or period > 1 else problem
