"""Theorem 5 by its own route: the gain margin of the plant λ/(z − 1) at radius r. It uses no closed form."""

from memcon.design.protocols.search import Candidate
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.robust.classical.margin import optimal_gain_margin
from memcon.robust.classical.pick import interpolating_controller
from memcon.robust.classical.plant import Plant
from memcon.robust.proofs.rates.schur_cohn import ONE


def gain_margin_design(spectrum: Spectrum, memory: int) -> Candidate:
    """Bisect for the least r at which P(rz) has k_sup > κ, build its controller, and read C(z) = αz/(z − θ0)."""
    if memory < 1:
        raise MemconError("The gain-margin controller has one tap of memory. Use --memory 1 or more.")
    import control

    # A hair more than κ, shared between the ends, keeps the rounded roots on the complex side of their double roots.
    room = 1 + 1e-14
    gain, low, high = spectrum.kappa * room**2, 1e-9, 1 - 1e-10
    for _ in range(50):
        radius = (low + high) / 2
        reaches = optimal_gain_margin(control.tf([1], [radius, -1], dt=True)).k_sup > gain
        low, high = (low, radius) if reaches else (radius, high)
    plant = Plant.from_system(control.tf([1], [high, -1], dt=True))
    found = interpolating_controller(plant, gain, ONE)
    if found is None:
        raise MemconError("The gain-margin route found no controller for this band. Use --method auto.")
    controller = plant.transfer_function(*found)
    # That is C(rz) for the plant 1/(rz − 1); undo both scalings.
    alpha, theta = controller.num[0][0][0] * room / spectrum.lo, -controller.den[0][0][1] * high
    return Candidate.certified(Protocol.from_taps(alpha, [-theta]).padded(memory), spectrum)
