"""A finished design: the protocol, its certificate, how close to optimal it is, and what to watch out for."""

from __future__ import annotations

import math
import os
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from memcon.design.protocols.closed_form import one_tap_protocol, plain_protocol
from memcon.design.protocols.regions import best_plain_protocol
from memcon.design.schedules.floors import KnownEigenvalues
from memcon.models.formats.design_file import file_format, is_schedule, read_design_file, write_design_file
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.display import Displayed
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import full, rational, round_up, text_down, text_up
from memcon.models.support.results import Result, finite_or_none
from memcon.models.support.storage import FilePath
from memcon.robust.certificate import Certificate, certify, has_small_matrices, is_ideal, loss_of, rate_text, target_of
from memcon.robust.floors.witness import Witness
from memcon.robust.rates.exact import rate_bounds, spectral_gap
from memcon.robust.saved.conditions import network_entry, saved_conditions, spectrum_fields
from memcon.robust.saved.verdicts import report_failures
from memcon.robust.uncertainty.delay import per_step
from memcon.robust.uncertainty.switching import slowest_sequence
from memcon.robust.uncertainty.weight_error import with_weight_error


@dataclass(frozen=True, repr=False)
class Design(Result):
    """What `Designer` returns. It is proven that `lower_bound` ≤ the best rate possible at this depth ≤ `rate`.

    `finished` is false if a time limit or Ctrl-C ended the search, so that this is the best found until then.
    `weights` lists (u, v, weight) for each link if the weights were designed too; the certificate is for those.
    """

    certificate: Certificate
    lower_bound: float
    method: str = "auto"
    finished: bool = True
    weights: tuple[tuple[str, str, float], ...] | None = None
    _plain: Protocol | None = field(default=None, compare=False)
    _shallower: tuple[Protocol, ...] = field(default=(), compare=False)
    _mixing: bool = field(default=False, compare=False)
    _saved_floor: int | None = field(default=None, compare=False)
    _witness: Witness | None = field(default=None, compare=False)
    _out_of_work: bool = field(default=False, compare=False)

    @property
    def protocol(self) -> Protocol:
        return self.certificate.protocol

    @property
    def spectrum(self) -> Spectrum:
        return self.certificate.spectrum

    @property
    def rate(self) -> float:
        return self.certificate.rate

    @property
    def basis(self) -> str:
        return self.certificate.basis

    @property
    def steps(self) -> int | None:
        return self.certificate.steps

    @property
    def peak(self) -> float | None:
        return self.certificate.peak

    @property
    def drift(self) -> float | None:
        return self.certificate.drift

    @property
    def optimality(self) -> str:
        """`optimal` (to 1e-9), `within x% of optimal`, or `best found` if over 10% of the steps might be saved."""
        # Near 1, a gap that is tiny in the rate can still be large in the steps.
        allowed = min(max(1e-9 * self.rate, 1e-12), 1e-6 * (1 - self.rate) + 5e-16)
        if self.rate - self.lower_bound <= allowed and self.rate < 1:
            return "optimal"
        if 0 < self.lower_bound <= self.rate < 1 and math.log(self.rate) <= 0.9 * math.log(self.lower_bound):
            excess = round_up(100 * (rational(self.rate) / rational(self.lower_bound) - 1))
            return f"within {text_up(max(excess, 1e-4), 2)}% of optimal"
        return "best found"

    @cached_property
    def plain(self) -> Certificate:
        """The certificate of the best protocol without memory, for the same spectrum, loss and delay."""
        spectrum, protocol = self.spectrum, self._plain
        if protocol is None:
            best = best_plain_protocol(spectrum) if spectrum.is_complex else plain_protocol(spectrum.lo, spectrum.hi)
            protocol = replace(self.protocol, alpha=best.alpha, theta=(0.0,))
        if (loss_of(self.certificate) or not spectrum.normal) and protocol == self.protocol.trimmed():
            return replace(self.certificate, protocol=protocol)
        target = spectrum if is_ideal(self.certificate) and spectrum.normal else target_of(self.certificate)
        return certify(protocol, target, tol=self.certificate.tol)

    @property
    def momentum(self) -> tuple[float, ...]:
        """β1…βM in x(k+1) = x(k) + α·(W·x(k) − x(k)) + Σ βm·(x(k) − x(k−m)), where W = I − L."""
        return tuple(0.0 - tap for tap in self.protocol.theta[1:])

    @cached_property
    def gossip(self) -> Certificate | None:
        """The certificate of x ← Wx on the same target, if the network was read as a mixing matrix W."""
        target = target_of(self.certificate)
        own = replace(self.protocol, alpha=1.0, theta=(0.0,))
        return certify(own, target, tol=self.certificate.tol) if target.mixing or self._mixing else None

    @cached_property
    def quicker(self) -> Certificate | None:
        """The certificate of a design with fewer taps, but some, that needs fewer steps at this tolerance."""
        own, target = self.protocol.trimmed(), target_of(self.certificate)
        if own.memory < 2 or not self.steps:
            return None
        closed_form = [] if self.spectrum.is_complex else [one_tap_protocol(self.spectrum.lo, self.spectrum.hi)]
        others = dict.fromkeys(self._shallower or closed_form)
        rivals = [replace(own, alpha=each.alpha, theta=each.theta) for each in others if 0 < each.memory < own.memory]
        certificates = (certify(each, target, tol=self.certificate.tol) for each in rivals)
        best = min(certificates, key=lambda each: each.steps or math.inf, default=None)
        return best if best and best.steps and best.steps < self.steps else None

    @cached_property
    def rounds_floor(self) -> int | None:
        """Proven: no protocol with shared gains reaches the tolerance in fewer rounds. None if that is not cheap."""
        if self._saved_floor is not None:
            return self._saved_floor or None  # 0 stands for a file that claims none
        if loss_of(self.certificate) or self.certificate.switching or not self.spectrum.normal:
            return None
        return KnownEigenvalues(self.spectrum).cheap_rounds_floor(self.certificate.tol)

    @cached_property
    def fragility(self) -> tuple[float, float] | None:
        """The rates of this design and of the one-tap design under a 1% weight error, if it exploits gaps."""
        if self.protocol.trimmed().memory < 3 or len(self.spectrum.bands) == 1 or not self.spectrum.monotone:
            return None
        if loss_of(self.certificate):
            return None
        period, widened = self.protocol.period, with_weight_error(self.spectrum, 0.01)
        one_tap = one_tap_protocol(self.spectrum.lo, self.spectrum.hi)
        deep, shallow = (
            per_step(rate_bounds(each, widened).high, period, up=True) for each in (self.protocol, one_tap)
        )
        return deep, shallow

    @cached_property
    def switching_rate_low(self) -> float:
        """A proven lower bound on the rate if the graph changes at every step within the band."""
        return (
            slowest_sequence(self.protocol, self.spectrum)[0]
            if is_ideal(self.certificate) and not self.spectrum.is_complex
            else 0.0
        )

    @property
    def survives_switching(self) -> bool:
        """Whether `rate` is proven to hold even if the graph changes at every step."""
        return self.protocol.trimmed().memory == 0 and self.spectrum.normal and is_ideal(self.certificate)

    def to_dict(self) -> dict[str, Any]:
        fields = {
            **self.protocol.to_dict(),
            "rate": finite_or_none(self.rate),
            "lower_bound": self.lower_bound,
            **spectrum_fields(self.spectrum),
            "steps": self.steps,
            "peak": self.peak,
            "tol": self.certificate.tol,
            "method": self.method,
            "finished": self.finished,
            "optimality": self.optimality,
            "noise": finite_or_none(self.certificate.noise),
            "plain_steps": self.plain.steps,
            "plain_noise": finite_or_none(self.plain.noise),
            "survives_switching": self.survives_switching,
            "rounds_floor": self.rounds_floor,
        }
        if self.certificate.switching:
            fields["switching_rate"] = self.certificate.switching_rate
        if self.weights:
            fields["weights"] = [list(link) for link in self.weights]
        if own := self.gossip:
            gap = spectral_gap(self.spectrum)
            fields |= {"momentum": list(self.momentum), "spectral_gap": gap, "mixing_steps": own.steps}
        if has_small_matrices(target := target_of(self.certificate)):
            # Steps, peak and the mean are about the links, so these must be at hand to check them.
            mean = {} if self.certificate.imbalance is None else {"imbalance": self.certificate.imbalance}
            fields |= mean | {"networks_only": True, "networks": list(map(network_entry, target.matrices))}
        if not is_ideal(self.certificate):
            plain = {"plain_alpha": self.plain.protocol.alpha, "plain_period": self.plain.protocol.period}
            fields |= plain | saved_conditions(self.certificate)
        if self._witness:
            fields["lower_bound_witness"] = deepcopy(self._witness)
        return {"format": file_format(fields)} | fields

    def save(self, path: FilePath) -> None:
        write_design_file(path, self.to_dict())

    @classmethod
    def load(cls, path: FilePath) -> Design:
        """Open a design file, and check every claim in it on its bands or links, which are taken on trust.

        A false rate is an error. Any other figure is computed again, with a `MemconWarning` if the file's is false.
        """
        from memcon.design.claims import check_claims

        fields = read_design_file(path)
        if is_schedule(fields):
            raise MemconError(f"{os.fspath(path)!r} holds a schedule. Open it with CertifiedSchedule.load.")
        if "rate" not in fields:
            raise MemconError(f"{os.fspath(path)!r} holds a protocol and no design. Open it with Protocol.load.")
        design, verdicts = check_claims(fields, fields.get("basis", "given"))
        absurd = ["lower_bound"] * (fields.get("lower_bound", 0.0) > design.rate)
        report_failures(path, verdicts, ("rate", "switching_rate", "weights", "spectrum", "networks", *absurd))
        return design

    def headline(self) -> dict[str, str]:
        return {
            "memory": str(self.protocol.memory),
            "alpha": full(self.protocol.alpha),
            "theta": f"({', '.join(map(full, self.protocol.theta))}{',' * (not self.protocol.memory)})",
            "rate": rate_text(self.certificate),
            "lower_bound": text_down(self.lower_bound, 9),
            "steps": str(self.steps),
            "basis": self.basis,
        }


class Sweep(Displayed, list[Design]):
    """The designs of each depth from 0: a list, which a notebook shows as a table."""


def could_prove_more(design: Design) -> bool:
    """Whether the usual effort ran out with the lower bound still over 0.1% below the rate."""
    return design._out_of_work and design.lower_bound < 0.999 * design.rate
