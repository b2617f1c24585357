"""What can be guaranteed of a given protocol on a given target."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import expect, finite_number, tolerance
from memcon.models.support.exact import rational, round_down, round_up, text_down, text_up
from memcon.models.support.results import Result, finite_or_none
from memcon.models.uncertainty import Uncertainty
from memcon.robust.rates.exact import attained_rate, rate_bounds
from memcon.robust.rates.gain_range import range_around, stable_gains
from memcon.robust.rates.noise import worst_mode_variance
from memcon.robust.rates.transient import steps_and_peak
from memcon.robust.targets import Target, as_target
from memcon.robust.uncertainty.switching import Switching, switching_bounds


@dataclass(frozen=True, repr=False)
class Certificate(Result):
    """What `certify` returns.

    Attributes
    ----------
    rate, rate_low
        Proven: the target's rate lies between these two floats. They are equal or neighbours for a given spectrum,
        and further apart as far as a network's eigenvalues are only enclosed.
    worst_eigenvalue
        Where on the spectrum `rate` is attained; None if the memory polynomial h1 alone attains it.
    steps, peak
        The first step from which the worst-case error stays within `tol`, and the largest that error gets. They are
        computed in floating point and not proven. None if the protocol diverges or the network is directed.
    switching
        Bounds for a graph that changes at every step, if they were asked for.
    """

    protocol: Protocol
    spectrum: Spectrum
    rate: float
    rate_low: float
    worst_eigenvalue: float | None
    tol: float
    steps: int | None
    peak: float | None
    switching: Switching | None = None
    _target: Target | None = field(default=None, compare=False)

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
        return max(self.rate, self.switching_rate or 0.0) <= finite_number(rate, "The claimed rate")

    def refutes(self, rate: float) -> bool:
        """Whether the rate is proven to be above this."""
        return max(self.rate_low, self.switching_rate_low or 0.0) > rate

    @cached_property
    def gain_range(self) -> tuple[float, float] | None:
        """Proven: the protocol converges if each eigenvalue is multiplied by any factor strictly between these two."""
        if not self.converges:
            return None
        stable = stable_gains(*self.protocol.trimmed().exact_polynomials())
        least, greatest = 0.0, math.inf
        for lo, hi in self.spectrum.bands:
            low, high = range_around(stable, lo, hi) or (lo, hi)
            least = max(least, round_up(rational(max(low, 0.0)) / rational(lo)))
            greatest = min(greatest, round_down(rational(high) / rational(hi)))
        return least, greatest

    @cached_property
    def noise(self) -> float | None:
        """The steady variance of the worst mode under unit noise on the states. Computed, not proven."""
        return worst_mode_variance(self.protocol, self.spectrum) if self.converges and self.spectrum.normal else None

    @cached_property
    def _printed_rate(self) -> float:
        # At a double root, the gap between a float and its decimal moves the rate in the ninth digit.
        readings = [self.spectrum, replace(self.spectrum, basis="proven")] if self.basis == "given" else [self.spectrum]
        return max(self.rate, *(rate_bounds(self.protocol, each, decimal=True).high for each in readings))

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "rate": finite_or_none(self.rate),
            "rate_low": self.rate_low,
            "worst_eigenvalue": self.worst_eigenvalue,
            "converges": self.converges,
            "basis": self.basis,
            "steps": self.steps,
            "peak": self.peak,
            "gain_range": list(self.gain_range) if self.gain_range else None,
            "noise": finite_or_none(self.noise),
        }
        if self.switching:
            fields["switching_rate"] = finite_or_none(self.switching.rate)
            fields["switching_rate_low"] = self.switching.rate_low
            fields["switching_sequence"] = list(self.switching.sequence)
        return fields

    def headline(self) -> dict[str, str]:
        figures = {"rate": rate_text(self), "rate_low": text_down(self.rate_low, 9), "steps": str(self.steps)}
        switching = {"switching_rate": text_up(self.switching.rate, 9)} if self.switching else {}
        return figures | switching | {"basis": self.basis}


def certify(
    protocol: Protocol,
    target: Any,
    *,
    tol: float = 1e-6,
    switching: bool = False,
    weight: str | None = "weight",
    weight_error: float = 0.0,
    link_failures: int = 0,
    rng: Any = 0,
) -> Certificate:
    """Prove the rate of a protocol on a network, a `Spectrum`, a `GraphFamily`, or a list of them.

    The rate is the largest root modulus of h1(z) and of h(z; λ) over the spectrum, interiors of bands included
    (Theorem 1). With `switching`, the graph may also change at every step.

    >>> certificate = certify(Protocol(0.25, (0.25, -0.25)), Spectrum.interval(1, 9))
    >>> certificate.rate, certificate.steps, certificate.peak
    (0.5, 26, 1.25)
    """
    protocol, tol = checked_protocol(protocol), tolerance(tol)
    resolved = as_target(target, Uncertainty(weight_error, link_failures, switching), weight=weight, rng=rng)
    spectrum = resolved.spectrum
    under_switching = switching_bounds(protocol, spectrum) if resolved.uncertainty.switching else None
    bounds = rate_bounds(protocol, spectrum)
    low = attained_rate(protocol, spectrum, bounds.worst_eigenvalue) if spectrum.witnesses else bounds.low
    steps, peak = (
        steps_and_peak(protocol, spectrum, bounds.high, bounds.worst_eigenvalue, tol)
        if bounds.high < 1 and spectrum.normal
        else (None, None)
    )
    return Certificate(
        protocol, spectrum, bounds.high, low, bounds.worst_eigenvalue, tol, steps, peak, under_switching, resolved
    )


def rate_text(certificate: Certificate, digits: int = 9) -> str:
    """A bound that holds whether a reader takes the printed parameters as floats or as exact decimals."""
    return text_up(certificate._printed_rate, digits)


def target_of(certificate: Certificate) -> Target:
    """What the certificate was made for, with its caveats."""
    return certificate._target or as_target(certificate.spectrum)


def checked_protocol(protocol: Protocol) -> Protocol:
    expect(protocol, Protocol, "a Protocol, such as design.protocol")
    return protocol
