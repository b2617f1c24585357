"""Checking the keys that a certificate file has beyond those of a design or a schedule."""

from dataclasses import replace
from typing import Any

from memcon.models.formats.design_file import conditions, is_certificate
from memcon.models.spectrum import Band, Spectrum
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate, acting, loss_of
from memcon.robust.floors.rounds import are_known
from memcon.robust.rates.exact import attained_rate
from memcon.robust.saved.conditions import entry_network, entry_rows
from memcon.robust.saved.verdicts import Checks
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
        "switching_rate_low": switches_slowly,
    }
    return checks | ({"networks": lambda _: _fits(own, fields, certificate.spectrum)} if own else {})


def network_checks(fields: dict[str, Any], schedule: CertifiedSchedule) -> Checks:
    """For a schedule, the networks must also have the eigenvalues of its floor."""
    if not (own := _own_target(fields)):
        return {}
    points = [(lo - _blur(own), hi + _blur(own)) for lo, hi in schedule.floor_points if fields.get("networks_only")]
    return {"networks": lambda _: _fits(own, fields, schedule.spectrum) and (are_known(points, own.spectrum) or None)}


def _own_target(fields: dict[str, Any]) -> Target | None:
    if not (is_certificate(fields) and fields.get("networks")):
        return None
    uncertainty = Uncertainty(fields.get("weight_error") or 0.0, fields.get("link_failures") or 0)
    return as_target([entry_network(entry) for entry in fields["networks"]], uncertainty)


def _blur(own: Target) -> float:
    """The widest enclosure of an eigenvalue. Two runs can differ by as much."""
    return max(hi - lo for lo, hi in own.spectrum.witnesses or ())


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
    padded: list[Band] = [(max(lo - _blur(own), lo / 2), hi + _blur(own)) for lo, hi in proven.bands]
    cover = replace(proven, bands=tuple(padded))
    joint = cover.union(own.spectrum)
    return (joint.bands, joint.normal, joint.monotone) == (cover.bands, cover.normal, cover.monotone)
