"""The strategy for each kind of problem, and the one for late messages, which wraps another."""

from collections.abc import Callable
from typing import Any

from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.protocols.search import Candidate
from memcon.design.strategies.bands import BandStrategy, SwitchingStrategy
from memcon.design.strategies.complex_plane import ComplexStrategy
from memcon.design.strategies.loss import LossStrategy
from memcon.design.strategies.strategy import Request, Strategy
from memcon.models.protocol import Protocol
from memcon.robust.problems.delay import DelayProblem
from memcon.robust.problems.loss import LossProblem
from memcon.robust.problems.lossless import ComplexProblem, DirectedProblem, UndirectedProblem
from memcon.robust.problems.problem import Problem
from memcon.robust.problems.switching import SwitchingProblem


class DelayStrategy(Strategy):
    """The agents wait, and so run the design for no delay. Its lower bounds do not carry over."""

    def __init__(self, problem: DelayProblem, request: Request) -> None:
        super().__init__(problem, request)
        self._prompt = strategy_of(problem.prompt, request)
        self.margin = self._prompt.margin

    def search(self) -> list[Candidate]:
        return self._prompt.search()

    def rounded(self, found: Candidate, numbers: NumberFormat) -> Candidate:
        return self._prompt.rounded(found, numbers)

    def plain(self, found: list[Candidate]) -> Protocol:
        return self._prompt.plain(found)

    def fragility(self, protocol: Protocol) -> tuple[float, float] | None:
        return self._prompt.fragility(protocol)


_STRATEGIES: dict[type[Problem], Callable[[Any, Request], Strategy]] = {
    UndirectedProblem: BandStrategy,
    DirectedProblem: BandStrategy,
    ComplexProblem: ComplexStrategy,
    SwitchingProblem: SwitchingStrategy,
    LossProblem: LossStrategy,
    DelayProblem: DelayStrategy,
}
"""By the exact class, so that a new kind cannot inherit lower bounds that do not hold for it."""


def strategy_of(problem: Problem, request: Request) -> Strategy:
    return _STRATEGIES[type(problem)](problem, request)
