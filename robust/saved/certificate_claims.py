"""Checking the keys that a certificate file has beyond a design's, and the networks that a file holds."""

from bisect import bisect_left
from typing import Any

import numpy as np

from memcon.models.formats.design_file import conditions
from memcon.models.spectrum import Spectrum
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate, acting, loss_of
from memcon.robust.floors.rounds import are_known
from memcon.robust.rates.exact import attained_rate
from memcon.robust.saved.conditions import entry_network, entry_rows
from memcon.robust.saved.verdicts import Checks, is_covered
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target, as_target, heaviest_weight
from memcon.robust.uncertainty.delay import per_step

RECORDS = {
    "kind",
    "version",
    "target",
    "assumes",
    "weight_error",
    "link_failures",
    "networks_only",
    "networks",
    "worst_eigenvalue",
    "worst_eigenvalue_imag",
    "switching_sequence",
    "switching_form",
}
"""What the certificate is about, and the witnesses that memcon does not need, since it proves each claim afresh."""

_OTHER_MACHINE = 1e-5
"""A lower bound on the rate rests on enclosures and estimates, which another machine rounds otherwise."""


def certificate_checks(fields: dict[str, Any], certificate: Certificate) -> Checks:
    own = _own_target(fields)

    def is_attained(low: float) -> bool | None:
        known = certificate.rate_low
        if own and fields.get("networks_only") and not loss_of(certificate):
            update = attained_rate(acting(certificate), own.spectrum, certificate.worst_eigenvalue)
            known = per_step(update, certificate.protocol.period, up=False)
        return False if low > certificate.rate else low <= known * (1 + _OTHER_MACHINE) or None

    def is_inside(claimed: list[float]) -> bool | None:
        proven = certificate.gain_range
        return (proven is not None and proven[0] <= claimed[0] and claimed[1] <= proven[1]) or None

    def switches_slowly(low: float) -> bool | None:
        return low <= (certificate.switching_rate_low or 0) * (1 + _OTHER_MACHINE) or None

    checks: Checks = {
        "rate_low": is_attained,
        "converges": lambda converges: not converges or certificate.converges,
        "gain_range": is_inside,
        "imbalance": lambda share: is_covered(certificate.imbalance, share),
        "switching_rate_low": switches_slowly,
    }
    return checks | ({"networks": lambda _: _fits(own, fields, certificate.spectrum)} if own else {})


def network_checks(fields: dict[str, Any], schedule: CertifiedSchedule) -> Checks:
    """For a schedule, the networks must also have the eigenvalues of its floor."""
    if not (own := _own_target(fields)):
        return {}
    listed = (*schedule.floor_points, *schedule.rounds_floor_points) if fields.get("networks_only") else ()
    points = [(lo - (hi - lo) - 1e-12 * lo, hi + (hi - lo) + 1e-12 * hi) for lo, hi in listed]
    return {"networks": lambda _: _fits(own, fields, schedule.spectrum) and (are_known(points, own.spectrum) or None)}


def _own_target(fields: dict[str, Any]) -> Target | None:
    if not conditions(fields).get("networks"):
        return None
    uncertainty = Uncertainty(fields.get("weight_error") or 0.0, fields.get("link_failures") or 0)
    return as_target([entry_network(entry) for entry in fields["networks"]], uncertainty)


def _fits(own: Target, fields: dict[str, Any], proven: Spectrum) -> bool:
    """Whether the networks are of the kind that the proof is about."""
    saved = conditions(fields)
    if "channels" in saved:
        links = [sorted(row[:3] for row in rows) for rows in saved["channels"]]
        return not own.uncertainty.widens and links == [sorted(entry_rows(entry)) for entry in fields["networks"]]
    if saved.get("loss"):
        heaviest = min(heaviest_weight(own), proven.hi / 2)
        if heaviest > (saved.get("max_weight") or 1) or saved.get("nodes", 0) > min(m.nodes or 0 for m in own.members):
            return False
    spectrum = own.spectrum
    same_kind = spectrum.normal >= proven.normal and spectrum.monotone >= proven.monotone
    return same_kind and fits(spectrum, proven)


def fits(own: Spectrum, claimed: Spectrum) -> bool:
    """Whether a network's enclosures lie in the claimed bands and discs, each to within its own width.

    Two runs can differ by that much. λ2's enclosure may be far narrower than λN's, so no common width will do.
    """
    witnesses = np.array(own.witnesses or [(0.0, 0.0)])
    widths, shapes = np.diff(witnesses)[:, 0], []
    for lo, hi in own.bands:
        below, above = (widths[np.abs(witnesses[:, side] - end).argmin()] for side, end in enumerate((lo, hi)))
        shapes.append((lo + below, hi - above, 0.0, 0.0))
    shapes += [(x + radius, x - radius, y, radius) for x, y, radius in own.discs]

    def is_inside(lo: float, hi: float, y: float, slack: float) -> bool:
        place = bisect_left(claimed.bands, hi, key=lambda band: band[1])
        if y <= slack and place < len(claimed.bands) and claimed.bands[place][0] <= lo:
            return True
        return any(abs(complex((lo + hi) / 2 - a, y - b)) + (hi - lo) / 2 <= reach for a, b, reach in claimed.discs)

    return all(is_inside(*shape) for shape in shapes)
