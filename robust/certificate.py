"""What can be guaranteed of a given protocol on a given target."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from memcon.models.formats.design_file import write_design_file
from memcon.models.protocol import Protocol
from memcon.models.schedule import Schedule
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, expect, finite_number, tolerance
from memcon.models.support.exact import rational, round_down, round_up, text_down, text_up
from memcon.models.support.results import Result, finite_or_none
from memcon.models.support.storage import FilePath
from memcon.models.uncertainty import ONE_WAY, Uncertainty
from memcon.robust.rates.exact import attained_rate, rate_bounds
from memcon.robust.rates.gain_range import range_around, stable_gains
from memcon.robust.rates.noise import worst_mode_variance
from memcon.robust.rates.transient import error_envelope, steps_and_peak
from memcon.robust.schedules.certified import CertifiedSchedule, certify_schedule
from memcon.robust.targets import Target, as_target
from memcon.robust.uncertainty.delay import acting_protocol, per_step
from memcon.robust.uncertainty.switching import Switching, switching_bounds

if TYPE_CHECKING:
    from memcon.robust.rates.matrix_transient import Transient
    from memcon.robust.uncertainty.loss.problem import LossProof

MAX_TRANSIENT_NODES = 1000
"""Up to this size, steps and peak are counted on a directed network."""


@dataclass(frozen=True, repr=False)
class Certificate(Result):
    """What `certify` returns.

    Attributes
    ----------
    rate, rate_low
        Proven: the target's rate lies between these two floats. They are equal or neighbours for a given spectrum,
        and further apart as far as a network's eigenvalues are only enclosed. Under loss it is the mean-square rate.
    worst_eigenvalue
        Where on the spectrum `rate` is attained; None if the memory polynomial h1 alone attains it, or under loss.
    steps, peak
        The first step from which the worst-case error stays within `tol`, and the largest that error gets. They are
        computed in floating point and not proven. None if the protocol diverges. For a directed target they need the
        network itself, of up to 1,000 nodes. Under loss they are about the root-mean-square error.
    switching
        Bounds for a graph that changes at every step, if they were asked for.
    loss_model, loss_proof, drift
        Under loss: the model, the proof that gave `rate` (`lyapunov`, `links` or `eigenvalues`), and the
        root-mean-square miss of the average for independent starting values of unit variance.
    """

    protocol: Protocol
    spectrum: Spectrum
    rate: float
    rate_low: float
    worst_eigenvalue: complex | None
    tol: float
    steps: int | None
    peak: float | None
    switching: Switching | None = None
    _target: Target | None = field(default=None, compare=False)
    delay: int = 0
    _loss: "LossProof | None" = field(default=None, compare=False)
    _transients: tuple["Transient", ...] = field(default=(), compare=False)

    @property
    def loss_model(self) -> str | None:
        return self._loss.problem.model if self._loss else None

    @property
    def loss_proof(self) -> str | None:
        return self._loss.route if self._loss else None

    @property
    def drift(self) -> float | None:
        return self._loss.drift if self._loss else None

    @cached_property
    def imbalance(self) -> float | None:
        """On one directed network, the share of the mean's weight that would have to move to make it the average."""
        if len(networks := target_of(self).matrices) != 1:
            return None
        from memcon.models.networks.leaders import imbalance

        return imbalance(networks[0])

    @property
    def converges(self) -> bool:
        """Whether convergence on each fixed graph of the spectrum is proven."""
        return self.rate < 1

    @property
    def basis(self) -> str:
        return self.spectrum.basis

    @property
    def switching_rate(self) -> float | None:
        return self.switching.rate if self.switching else None

    @property
    def switching_rate_low(self) -> float | None:
        return self.switching.rate_low if self.switching else None

    def proves(self, rate: float) -> bool:
        """Whether the rate is proven to be at most this, under switching too if that was asked for."""
        rate = finite_number(rate, "The claimed rate")
        if self._loss and self.rate_low <= rate < self.rate:
            # `rate` stands a little above the least that can be proven, so the claim gets a proof of its own.
            return self._loss.problem.holds(self.protocol, round_down(rational(rate) ** self.protocol.period))
        return max(self.rate, self.switching_rate or 0.0) <= rate

    def refutes(self, rate: float) -> bool:
        """Whether the rate is proven to be above this."""
        return max(self.rate_low, self.switching_rate_low or 0.0) > rate

    @cached_property
    def gain_range(self) -> tuple[float, float] | None:
        """Proven: the protocol converges if each eigenvalue is multiplied by any factor strictly between these two."""
        if not self.converges or self._loss or self.spectrum.is_complex:
            return None
        stable = stable_gains(*acting(self).trimmed().exact_polynomials())
        least, greatest = 0.0, math.inf
        for lo, hi in self.spectrum.bands:
            low, high = range_around(stable, lo, hi) or (lo, hi)
            least = max(least, round_up(rational(max(low, 0.0)) / rational(lo)))
            greatest = min(greatest, round_down(rational(high) / rational(hi)))
        return least, greatest

    @cached_property
    def noise(self) -> float | None:
        """The steady variance of the worst mode under unit noise on the states. Computed, not proven."""
        known = self.converges and self.spectrum.normal and is_ideal(self)
        return worst_mode_variance(self.protocol, self.spectrum) if known else None

    @cached_property
    def _printed_rate(self) -> float:
        if self._loss:
            return self.rate
        # At a double root, the gap between a float and its decimal moves the rate in the ninth digit.
        readings = [self.spectrum, replace(self.spectrum, basis="proven")] if self.basis == "given" else [self.spectrum]
        printed = max(rate_bounds(acting(self), each, decimal=True).high for each in readings)
        return max(self.rate, per_step(printed, self.protocol.period, up=True))

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "rate": finite_or_none(self.rate),
            "rate_low": self.rate_low,
            "worst_eigenvalue": None if self.worst_eigenvalue is None else self.worst_eigenvalue.real,
            "converges": self.converges,
            "basis": self.basis,
            "steps": self.steps,
            "peak": self.peak,
            "gain_range": list(self.gain_range) if self.gain_range else None,
            "noise": finite_or_none(self.noise),
        }
        if self.spectrum.is_complex:
            fields["worst_eigenvalue_imag"] = (
                None if self.worst_eigenvalue is None else float(self.worst_eigenvalue.imag)
            )
        if self.imbalance is not None:
            fields["imbalance"] = self.imbalance
        if self.switching:
            fields["switching_rate"] = finite_or_none(self.switching.rate)
            fields["switching_rate_low"] = self.switching.rate_low
            fields["switching_sequence"] = list(self.switching.sequence)
        if self._loss:
            fields |= {"loss_model": self.loss_model, "loss_proof": self.loss_proof, "drift": self.drift}
        if self.delay or self.protocol.period > 1:
            fields |= {"delay": self.delay, "period": self.protocol.period}
        return fields

    def save(self, path: FilePath) -> None:
        """Write the parameters, the target with its links, what is assumed, and each claim with its witness."""
        from memcon.robust.saved.certificate_file import certificate_fields

        write_design_file(path, certificate_fields(self))

    def headline(self) -> dict[str, str]:
        figures = {"rate": rate_text(self), "rate_low": text_down(self.rate_low, 9), "steps": str(self.steps)}
        switching = {"switching_rate": text_up(self.switching.rate, 9)} if self.switching else {}
        return figures | switching | {"basis": self.basis}


Proof = Certificate | CertifiedSchedule


@overload
def certify(protocol: Protocol, target: Any, **options: Any) -> Certificate: ...
@overload
def certify(protocol: Schedule, target: Any, **options: Any) -> CertifiedSchedule: ...
def certify(  # type: ignore[misc]
    protocol: Protocol | Schedule,
    target: Any,
    *,
    tol: float = 1e-6,
    switching: bool = False,
    weight: str | None = "weight",
    weight_error: float = 0.0,
    link_failures: int = 0,
    loss: float | None = None,
    loss_model: str | None = None,
    max_weight: float | None = None,
    delay: int = 0,
    rng: Any = 0,
) -> Certificate | CertifiedSchedule:
    """Prove the rate of a protocol on a network, a `Spectrum`, a `GraphFamily`, or a list of them.

    The rate is the largest root modulus of h1(z) and of h(z; λ) over the spectrum, interiors of bands included
    (Theorem 1). With `switching`, the graph may also change at every step. With `loss`, or a network whose links were
    measured, it is the mean-square rate under `loss_model`; with `delay`, all that is heard is so many steps old.
    For a `Schedule` it proves the error after the last round.

    >>> certificate = certify(Protocol(0.25, (0.25, -0.25)), Spectrum.interval(1, 9))
    >>> certificate.rate, certificate.steps, certificate.peak
    (0.5, 26, 1.25)
    """
    expect(protocol, Protocol | Schedule, "a Protocol, such as design.protocol, or a Schedule")
    tol = tolerance(tol)
    uncertainty = Uncertainty(weight_error, link_failures, switching, loss, loss_model, max_weight, delay)
    resolved = as_target(target, uncertainty, weight=weight, rng=rng)
    if isinstance(protocol, Schedule):
        return replace(certify_schedule(protocol, resolved), _is_certificate=True)
    if resolved.uncertainty.switching and protocol.period > 1:
        raise MemconError("--switching cannot be combined with a protocol that waits yet. Leave out one of the two.")
    update = (_lossy if resolved.lossy else _lossless)(protocol, resolved, tol)
    return replace(
        update,
        rate=per_step(update.rate, protocol.period, up=True),
        rate_low=per_step(update.rate_low, protocol.period, up=False),
        steps=update.steps and update.steps * protocol.period,
        delay=resolved.uncertainty.delay,
    )


def _lossless(protocol: Protocol, target: Target, tol: float) -> Certificate:
    """The certificate with updates counted in place of steps."""
    spectrum, update = target.spectrum, acting_protocol(protocol, target.uncertainty.delay)
    under_switching = switching_bounds(protocol, spectrum) if target.uncertainty.switching else None
    bounds = rate_bounds(update, spectrum)
    low = attained_rate(update, spectrum, bounds.worst_eigenvalue) if spectrum.is_enclosed else bounds.low
    worst = bounds.worst_eigenvalue
    certificate = Certificate(protocol, spectrum, bounds.high, low, worst, tol, None, None, under_switching, target)
    if bounds.high < 1 and spectrum.normal:
        steps, peak = steps_and_peak(update, spectrum, bounds.high, worst.real if worst else None, tol)
        return replace(certificate, steps=steps, peak=peak)
    if bounds.high < 1 and has_small_matrices(target):
        from memcon.robust.rates.matrix_transient import matrix_transient

        found = tuple(filter(None, (matrix_transient(update, each, bounds.high, tol) for each in target.matrices)))
        if len(found) == len(target.matrices):
            steps, peak = max(each.steps for each in found), max(each.peak for each in found)
            return replace(certificate, steps=steps, peak=peak, _transients=found)
    return certificate


def _lossy(protocol: Protocol, target: Target, tol: float) -> Certificate:
    from memcon.robust.uncertainty.loss.problem import LossProblem

    if (delay := target.uncertainty.delay) >= protocol.period:
        raise MemconError(
            "Loss and --delay together are certified only for a protocol that waits for its messages. Add --period "
            f"{delay + 1} (in Python, the Protocol's period), or design one with --delay {delay}."
        )
    model = target.uncertainty.loss_model or protocol.loss_model or ONE_WAY
    protocol, proof = replace(protocol, loss_model=model), LossProblem(target, model).prove(protocol, tol)
    steps = max((decay.steps(tol) for decay in proof.decays), default=None)
    peak = max((decay.peak for decay in proof.decays), default=None)
    return Certificate(protocol, target.spectrum, proof.high, proof.low, None, tol, steps, peak, None, target, 0, proof)


def acting(certificate: Certificate) -> Protocol:
    """What one update of the protocol does under the certificate's delay."""
    return acting_protocol(certificate.protocol, certificate.delay)


def is_ideal(certificate: Certificate) -> bool:
    """Whether every message arrives at once, and every step is an update."""
    return not (certificate._loss or certificate.delay or certificate.protocol.period > 1)


def converges_as_asked(proof: Proof) -> bool:
    """Whether convergence is proven, under switching too if that was asked for."""
    switching = proof.switching_rate if isinstance(proof, Certificate) else None
    return proof.converges and (switching or 0) < 1


def loss_of(proof: Proof) -> "LossProof | None":
    return proof._loss if isinstance(proof, Certificate) else None


def has_small_matrices(target: Target) -> bool:
    """Whether the target's directed networks are known, and small enough to count steps on."""
    return 0 < max((each.node_count for each in target.matrices), default=0) <= MAX_TRANSIENT_NODES


def worst_errors(certificate: Certificate, steps: int) -> np.ndarray:
    """The worst-case error at steps 0…steps, computed and not proven. The certificate must have `steps`."""
    period = certificate.protocol.period
    if certificate._loss:
        errors = np.max([decay.envelope(steps // period) for decay in certificate._loss.decays], axis=0)
    elif certificate._transients:
        errors = np.max([transient.envelope(steps // period) for transient in certificate._transients], axis=0)
    else:
        errors = error_envelope(acting(certificate), certificate.spectrum, steps // period)
    return np.asarray(errors[np.arange(steps + 1) // period])


def rate_text(certificate: Certificate, digits: int = 9) -> str:
    """A bound that holds whether a reader takes the printed parameters as floats or as exact decimals."""
    return text_up(certificate._printed_rate, digits)


def target_of(certificate: Proof) -> Target:
    """What the certificate was made for, with its caveats."""
    return certificate._target or as_target(certificate.spectrum)


def checked_protocol(protocol: Protocol) -> Protocol:
    expect(protocol, Protocol, "a Protocol, such as design.protocol")
    return protocol
