"""What the designer asks of each kind of problem. Nothing that a strategy finds is trusted."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from memcon.design.bounds.best import Bound
from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.protocols.search import Candidate
from memcon.models.protocol import Protocol
from memcon.models.support.progress import Deadline, Effort
from memcon.robust.certificate import Certificate
from memcon.robust.problems.problem import Problem


@dataclass(frozen=True)
class Request:
    """The greatest depth that is wanted, and how to search. By default a design is taken as it is."""

    memory: int
    method: str = "closed-form"
    seed: int = 0
    deadline: Deadline = field(default_factory=lambda: Deadline(None))


class Strategy(ABC):
    """A lower bound is multiplied by `margin`, which leaves room to prove it again from a saved file."""

    margin = 1.0

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request, self.spectrum = problem, request, problem.spectrum
        self.delay = problem.target.uncertainty.delay

    @abstractmethod
    def search(self) -> list[Candidate]:
        """The best protocols found, of growing depth. The last serves for any greater depth."""

    @abstractmethod
    def rounded(self, found: Candidate, numbers: NumberFormat) -> Candidate:
        """The best protocol nearby that agents can hold in these numbers."""

    @abstractmethod
    def plain(self, found: list[Candidate]) -> Protocol:
        """The protocol without memory that a design is compared with. `found` may be empty."""

    def lower_bound(self, found: Candidate, certificate: Certificate, effort: Effort) -> Bound:
        """No protocol as deep as the certified one beats this. `found` is that protocol before any rounding."""
        return Bound(self.problem.floor(certificate.proof) * self.margin)

    def confirm(self, certificate: Certificate, claimed: float) -> Bound | None:
        """A lower bound that a file states without a witness, if the usual effort proves it."""
        return Bound(claimed) if claimed <= self.problem.floor(certificate.proof) else None

    def witnessed(self, witness: Any, memory: int) -> Bound | None:
        """The lower bound that a file's witness proves here, if it proves one."""
        return None

    def fragility(self, protocol: Protocol) -> tuple[float, float] | None:
        """If the protocol exploits gaps in the spectrum: its rate, and one tap's, under a further 1% weight error."""
        return None
