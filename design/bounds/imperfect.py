"""Lower bounds on the best rate when messages are lost or late. The lossless bounds do not carry over as they are."""

from memcon.design.bounds.best import prove_again, quick_bound
from memcon.models.spectrum import Spectrum
from memcon.models.uncertainty import CATCH_UP
from memcon.robust.certificate import Certificate, loss_of
from memcon.robust.floors.loss import outage_floor
from memcon.robust.floors.regions import whole_region_bound
from memcon.robust.floors.theorems import any_depth_bound
from memcon.robust.uncertainty.delay import per_step

_SHAVE = 1 - 1e-7
"""A saved network's eigenvalues are enclosed again when it is opened, perhaps a little less tightly."""


def imperfect_bound(certificate: Certificate) -> float:
    """On the certificate's target, no protocol of its depth, waiting or not, has a smaller rate for each step."""
    bound, proof, reached = _floor(certificate), loss_of(certificate), certificate.rate
    if mean := _mean_problem(certificate):
        bound = max(bound, quick_bound(*mean, reached).rate)
    return bound * _SHAVE if proof and proof.problem.exact else bound


def confirms_imperfect_bound(certificate: Certificate, bound: float) -> bool:
    mean = _mean_problem(certificate)
    return bound <= _floor(certificate) or (mean is not None and prove_again(*mean, bound) is not None)


def _floor(certificate: Certificate) -> float:
    """What holds at every depth. In k steps the mean of any protocol applies L at most k/(D+1) times, rounded up."""
    spectrum, proof = _mean_spectrum(certificate), loss_of(certificate)
    whole = max(any_depth_bound(spectrum), whole_region_bound(spectrum)) if spectrum else 0.0
    band = per_step(whole, certificate.delay + 1, up=False)
    if not proof:
        return band
    # A design file must be able to prove its bound again, and it holds the links only if the rate needs them.
    problem = proof.problem
    return max(band, outage_floor(problem.model, problem.channels if proof.needs_links else [], problem.common_loss))


def _mean_problem(certificate: Certificate) -> tuple[Spectrum, int] | None:
    """The mean square falls no faster than the mean, which follows a lossless protocol of this depth."""
    spectrum = _mean_spectrum(certificate)
    if spectrum is None or certificate.delay or not (real := spectrum.real_part()):
        return None
    return real, certificate.protocol.memory + (certificate.loss_model == CATCH_UP)


def _mean_spectrum(certificate: Certificate) -> Spectrum | None:
    """The eigenvalues of the mean network, up to a common factor. Unequal losses have none that serve."""
    proof = loss_of(certificate)
    return certificate.spectrum if proof is None or proof.problem.common_loss is not None else None
