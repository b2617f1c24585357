"""Designs for real eigenvalues when nothing is lost: on a fixed network, and under switching."""

from typing import Any

import numpy as np

from memcon.design.bounds.best import Bound, lower_bound, prove_again
from memcon.design.protocols.closed_form import closed_form_protocol, one_tap_protocol, plain_protocol
from memcon.design.protocols.convex import convex_design
from memcon.design.protocols.delayed import delayed_plain_protocol
from memcon.design.protocols.gain_margin import gain_margin_design
from memcon.design.protocols.global_search import GLOBAL_METHODS, global_design
from memcon.design.protocols.number_formats import NumberFormat
from memcon.design.protocols.rounding import best_rounding
from memcon.design.protocols.search import Candidate, search_depth
from memcon.design.strategies.strategy import Strategy
from memcon.models.protocol import Protocol
from memcon.models.support.progress import Effort
from memcon.robust.certificate import Certificate
from memcon.robust.proofs.eigenvalues.weight_error import with_weight_error
from memcon.robust.proofs.floors.theorems import theorem_bound
from memcon.robust.proofs.floors.witness import fitted, witness_holds
from memcon.robust.proofs.rates.rate import rate_bounds
from memcon.robust.proofs.rates.waiting import per_step


class BandStrategy(Strategy):
    def search(self) -> list[Candidate]:
        spectrum, request = self.spectrum, self.request
        if request.method in GLOBAL_METHODS:
            rng = np.random.default_rng(request.seed)
            return [global_design(spectrum, request.memory, request.method, rng, request.deadline)]
        if request.method == "convex":
            return [convex_design(spectrum, request.memory, request.deadline)]
        if request.method == "gain-margin":
            return [gain_margin_design(spectrum, request.memory)]
        found = self.closed_forms()
        for depth in range(len(found), request.memory + 1):
            best = found[-1]
            try:
                if request.method == "auto" and self.may_gain(depth, found) and not request.deadline.passed():
                    # A seed for each depth makes a deeper search repeat the shallower one exactly.
                    rng = np.random.default_rng([request.seed, depth])
                    best = search_depth(spectrum, depth, best, rng, request.deadline)
            except KeyboardInterrupt:
                request.deadline.interrupt()
            found.append(best)
        return found

    def closed_forms(self) -> list[Candidate]:
        """The best protocols of the first depths."""
        spectrum, depths = self.spectrum, range(min(self.request.memory, 1) + 1)
        return [
            Candidate.certified(closed_form_protocol(spectrum.lo, spectrum.hi, depth), spectrum) for depth in depths
        ]

    def may_gain(self, depth: int, shallower: list[Candidate]) -> bool:
        """Depth 2 never gains (Theorem 4), nor does any depth on a single band (Theorem 5)."""
        return depth > 2 and len(self.spectrum.bands) > 1 and 1e-9 < shallower[1].rate < 1

    def rounded(self, found: Candidate, numbers: NumberFormat) -> Candidate:
        return best_rounding(found, self.spectrum, numbers, self.request.deadline)

    def plain(self, found: list[Candidate]) -> Protocol:
        spectrum = self.spectrum
        return delayed_plain_protocol(spectrum, self.delay) if self.delay else plain_protocol(spectrum.lo, spectrum.hi)

    def lower_bound(self, found: Candidate, certificate: Certificate, effort: Effort) -> Bound:
        depth = found.protocol.memory
        if effort.deadline.cut_short and depth < self.request.memory:
            return Bound(theorem_bound(self.spectrum, depth))
        return lower_bound(self.spectrum, found, effort, improve=self.request.method == "auto")

    def confirm(self, certificate: Certificate, claimed: float) -> Bound | None:
        return prove_again(self.spectrum, certificate.protocol.memory, claimed)

    def witnessed(self, witness: Any, memory: int) -> Bound | None:
        real = self.spectrum.real_part()
        holds = real is not None and witness_holds(fitted(witness, real), real, memory)
        return Bound(witness["radius"], witness) if holds else None

    def fragility(self, protocol: Protocol) -> tuple[float, float] | None:
        spectrum = self.spectrum
        if protocol.trimmed().memory < 3 or len(spectrum.bands) == 1 or not spectrum.monotone:
            return None
        widened, rivals = with_weight_error(spectrum, 0.01), (protocol, one_tap_protocol(spectrum.lo, spectrum.hi))
        deep, shallow = (per_step(rate_bounds(each, widened).high, protocol.period, up=True) for each in rivals)
        return deep, shallow


class SwitchingStrategy(BandStrategy):
    """Plain consensus, since no protocol has a common quadratic Lyapunov function that proves a better rate."""

    def search(self) -> list[Candidate]:
        return self.closed_forms()[:1]

    def lower_bound(self, found: Candidate, certificate: Certificate, effort: Effort) -> Bound:
        """That of a fixed graph, where a faster protocol would be no better design."""
        return lower_bound(self.spectrum, found, effort)
