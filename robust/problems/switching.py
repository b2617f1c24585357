"""An undirected graph that may change at every step, with its eigenvalues anywhere between the spectrum's ends."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from memcon.models.recurrence import Recurrence
from memcon.models.support.exact import rational
from memcon.models.support.results import finite_or_none
from memcon.robust.estimates.switching import HUGE_RATE, best_basis, slowest_sequence
from memcon.robust.problems.lossless import UndirectedProblem
from memcon.robust.problems.problem import Assumption, Outlook, Proof, Switching
from memcon.robust.proofs.rates.rate import rate_bounds
from memcon.robust.proofs.rates.switching import contracts, exact_matrix, sequence_rate, step_matrices


class SwitchingProblem(UndirectedProblem):
    """Its rate is that of each fixed graph. The bounds under switching stand beside that."""

    def prove(self, rule: Recurrence) -> Proof:
        return replace(super().prove(rule), switching=self._bounds(rule.trimmed()))

    def _bounds(self, rule: Recurrence) -> Switching:
        ends, fixed = (self.spectrum.lo, self.spectrum.hi), rate_bounds(rule, self.spectrum.hull())
        sequence = slowest_sequence(rule, ends)
        low = sequence_rate(rule, sequence)
        if fixed.low > low:
            low, sequence = fixed.low, ((fixed.worst_eigenvalue or ends[0]).real,)
        if rule.memory == 0:
            return Switching(fixed.high, low, sequence, None)
        if low <= HUGE_RATE:
            steps = step_matrices(rule, ends)
            basis, radius = best_basis(steps, low)
            slack = 1e-15
            while slack <= 1:
                if contracts(exact_matrix(basis), steps, rational(rate := radius * (1 + slack))):
                    return Switching(max(rate, fixed.high), low, sequence, tuple(map(tuple, basis.tolist())))
                slack *= 10
        return Switching(math.inf, low, sequence, None)

    def witnessed(self, rule: Recurrence, proof: Proof, saved: Mapping[str, Any]) -> Proof:
        rate, form, size = saved.get("switching_rate"), saved.get("switching_form", ()), rule.trimmed().memory + 1
        assert proof.switching
        if not (rate and proof.high <= rate < proof.switching.rate and list(map(len, form)) == [size] * size):
            return proof
        steps = step_matrices(rule.trimmed(), (self.spectrum.lo, self.spectrum.hi))
        if not contracts(exact_matrix(np.array(form, dtype=float)), steps, rational(rate)):
            return proof
        return replace(proof, switching=replace(proof.switching, rate=rate, lyapunov=tuple(map(tuple, form))))

    def outlook(self, rule: Recurrence, proof: Proof) -> Outlook:
        """The proof's own bounds say more of switching."""
        return replace(super().outlook(rule, proof), switching_low=None)

    def figures(self, proof: Proof) -> dict[str, Any]:
        assert proof.switching
        return {
            "switching_rate": finite_or_none(proof.switching.rate),
            "switching_rate_low": proof.switching.rate_low,
            "switching_sequence": list(proof.switching.sequence),
        }

    def assumptions(self, proof: Proof) -> dict[str, Assumption]:
        changing = f"{self.network_kind()} It may change at every step during a run."
        return super().assumptions(proof) | {"network": Assumption("an undirected network", changing)}
