"""Designs for lost messages."""

from dataclasses import replace

from memcon.design.bounds.best import Bound, prove_again, quick_bound
from memcon.design.protocols.closed_form import plain_protocol
from memcon.design.protocols.lossy import lossy_rounding, lossy_search
from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.protocols.search import Candidate
from memcon.design.strategies.strategy import Request, Strategy
from memcon.models.protocol import Protocol
from memcon.models.support.progress import Effort
from memcon.robust.certificate import Certificate
from memcon.robust.problems.loss import LossProblem
from memcon.robust.proofs.floors.loss import mean_memory


class LossStrategy(Strategy):
    problem: LossProblem

    def __init__(self, problem: LossProblem, request: Request) -> None:
        super().__init__(problem, request)
        # A saved network's eigenvalues are enclosed again when it is opened, perhaps a little less tightly.
        self.margin = 1 - 1e-7 if problem.exact else 1.0
        self._mean_spectrum = None if problem.common_loss is None else self.spectrum.real_part()

    def search(self) -> list[Candidate]:
        return lossy_search(self.problem, self.request.memory, self.request.deadline)

    def rounded(self, found: Candidate, numbers: NumberFormat) -> Candidate:
        return lossy_rounding(found, self.problem, numbers, self.request.deadline)

    def plain(self, found: list[Candidate]) -> Protocol:
        protocol = found[0].protocol if found else plain_protocol(self.spectrum.lo, self.spectrum.hi)
        return replace(protocol, period=self.delay + 1)

    def lower_bound(self, found: Candidate, certificate: Certificate, effort: Effort) -> Bound:
        bound = self.problem.floor(certificate.proof)
        if self._mean_spectrum:
            memory = mean_memory(certificate.protocol.memory, self.problem.model)
            bound = max(bound, quick_bound(self._mean_spectrum, memory, certificate.rate).rate)
        return Bound(bound * self.margin)

    def confirm(self, certificate: Certificate, claimed: float) -> Bound | None:
        if (by_floor := super().confirm(certificate, claimed)) or not self._mean_spectrum:
            return by_floor
        memory = mean_memory(certificate.protocol.memory, self.problem.model)
        return Bound(claimed) if prove_again(self._mean_spectrum, memory, claimed) else None
