"""Checking what a design file says of itself, key by key."""

import json
import math
import re
from dataclasses import replace
from typing import Any

from memcon.design.bounds.best import confirms_bound, lower_bound
from memcon.design.bounds.imperfect import confirms_imperfect_bound, imperfect_bound
from memcon.design.bounds.regions import complex_bound, confirms_complex_bound
from memcon.design.result import Design
from memcon.design.schedules.floors import KnownEigenvalues
from memcon.models.formats.design_file import conditions, is_certificate, is_schedule
from memcon.models.protocol import Protocol, saved_protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import Deadline
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate, acting, certify, is_ideal, loss_of
from memcon.robust.rates.exact import spectral_gap
from memcon.robust.rates.transient import error_exceeds_after
from memcon.robust.saved.certificate_claims import RECORDS, certificate_checks, fits
from memcon.robust.saved.conditions import link_arcs, saved_spectrum, saved_target
from memcon.robust.saved.schedule_claims import check_schedule_claims
from memcon.robust.saved.verdicts import COMPUTED, HOLDS, Checks, is_covered, verdicts_on
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import spectrum_of

_NOT_CLAIMS = {
    "format",
    "memory",
    "alpha",
    "theta",
    "spectrum",
    "basis",
    "tol",
    "symmetric",
    "monotone",
    "method",
    "finished",
}
"""The protocol, what it was designed for, and how."""

_NOT_SCHEDULE_CLAIMS = {"rounds", "gains", "floor_points", "rounds_floor_points", "weight_error"}


def check_claims(fields: dict[str, Any], basis: Any) -> tuple[Design, dict[str, str]]:
    """The design as it is proven again, and a verdict for each claim. A claim may be weaker than the truth."""
    protocol, saved = saved_protocol(fields), conditions(fields)
    target = saved_target(fields, basis, Uncertainty(switching="switching_rate" in fields))
    certificate = certify(protocol, target, tol=fields.get("tol", 1e-6))
    lossy = loss_of(certificate) is not None
    if (
        lossy
        and fields["rate"] is not None
        and fields["rate"] < certificate.rate
        and certificate.proves(fields["rate"])
    ):
        certificate = replace(certificate, rate=fields["rate"])
    plain = None
    if saved.get("plain_alpha") is not None:
        plain = Protocol(saved["plain_alpha"], period=saved.get("plain_period", 1), loss_model=protocol.loss_model)
    claimed = fields.get("lower_bound", 0.0)
    weights = tuple((u, v, weight) for u, v, weight in fields.get("weights", ())) or None
    design = Design(
        certificate,
        _proven_bound(certificate, claimed),
        str(fields.get("method", "auto")),
        bool(fields.get("finished", True)),
        weights,
        plain,
        _mixing="momentum" in fields,
    )
    checks: Checks = {
        "rate": lambda rate: certificate.rate <= rate or (None if lossy and not certificate.refutes(rate) else False),
        "switching_rate": lambda rate: certificate.proves(rate) or (False if certificate.refutes(rate) else None),
        "lower_bound": lambda bound: bound <= design.lower_bound or (False if bound > design.rate else None),
        "optimality": lambda label: _is_no_stronger(label, design.optimality) or None,
        "survives_switching": lambda survives: (
            not survives
            or design.survives_switching
            or (False if design.switching_rate_low > (fields["rate"] or math.inf) else None)
        ),
        "steps": lambda steps: _steps_hold(certificate, steps),
        "peak": lambda peak: is_covered(certificate.peak, peak) or (None if lossy else False),
        "noise": lambda noise: is_covered(certificate.noise, noise),
        "plain_steps": lambda steps: _is_near(design.plain.steps, steps),
        "plain_noise": lambda noise: _is_near(design.plain.noise, noise),
        "rounds_floor": lambda rounds: (
            (
                certificate.spectrum.normal
                and not lossy
                and KnownEigenvalues(certificate.spectrum).rule_out(math.ceil(rounds) - 1, certificate.tol)
            )
            or None
        ),
        "momentum": lambda momentum: tuple(momentum) == design.momentum,
        "spectral_gap": lambda gap: gap <= spectral_gap(certificate.spectrum),
        "mixing_steps": lambda steps: _is_near(design.gossip.steps if design.gossip else None, steps),
        "weights": lambda links: _weights_fit(links, certificate.spectrum) and _weights_are_proven(links, saved),
    }
    if is_certificate(fields) or "networks" in saved:
        checks |= certificate_checks(fields, certificate)
    if "drift" in saved:
        checks["drift"] = lambda drift: _drift_holds(certificate, drift)
    if "channels" in saved:
        checks["spectrum"] = lambda _: _meets(certificate.spectrum, saved_spectrum(fields, basis))
        checks["symmetric"] = lambda claimed: certificate.spectrum.normal or not claimed
        checks["monotone"] = lambda claimed: certificate.spectrum.monotone or not claimed
    verdicts = verdicts_on(fields, checks)
    # A file's bands may only cover its network's eigenvalues, so a floor of their own could be too high for it.
    floor = math.ceil(fields["rounds_floor"]) if verdicts.get("rounds_floor") == HOLDS else 0
    return replace(design, _saved_floor=floor), verdicts


def check_file(fields: dict[str, Any], basis: Any) -> tuple[Certificate | CertifiedSchedule, dict[str, str]]:
    """The same for a file of any kind that makes a claim."""
    if is_schedule(fields):
        return check_schedule_claims(fields, basis)
    design, verdicts = check_claims(fields, basis)
    return design.certificate, verdicts


def claim_text(fields: dict[str, Any], key: str) -> str:
    return key if key in ("weights", "spectrum", "networks") else f"{key} {json.dumps(fields[key])}"


def unknown_keys(fields: dict[str, Any], verdicts: dict[str, str]) -> list[str]:
    known = {*verdicts, *_NOT_CLAIMS, *conditions(fields)}
    known |= (_NOT_SCHEDULE_CLAIMS if is_schedule(fields) else set()) | (RECORDS if is_certificate(fields) else set())
    return [key for key, value in fields.items() if value is not None and key not in known]


def _proven_bound(certificate: Certificate, claimed: float) -> float:
    spectrum, memory = certificate.spectrum, certificate.protocol.memory
    if not is_ideal(certificate):
        holds = claimed <= certificate.rate and confirms_imperfect_bound(certificate, claimed)
        return claimed if holds else imperfect_bound(certificate)
    if spectrum.is_complex:
        holds = claimed <= certificate.rate and confirms_complex_bound(certificate.protocol, spectrum, claimed)
        return claimed if holds else complex_bound(certificate.protocol, spectrum, certificate.rate, Deadline(None))
    if claimed <= certificate.rate and confirms_bound(spectrum, memory, claimed):
        return claimed
    return lower_bound(spectrum, memory, min(claimed, certificate.rate), Deadline(None))


def _is_no_stronger(claimed: str, proven: str) -> bool:
    def gap(label: str) -> float:
        within = re.fullmatch(r"within (\d+\.?\d*)% of optimal", label)
        return float(within[1]) if within else {"optimal": 0.0, "best found": float("inf")}.get(label, -1.0)

    return gap(claimed) >= gap(proven)


def _steps_hold(certificate: Certificate, steps: float) -> bool | None:
    """Our own count errs upward, so a smaller one is false only if the error is seen to pass the tolerance after it."""
    if certificate.steps is None:
        return False
    if loss_of(certificate) or not certificate.spectrum.normal:
        return is_covered(certificate.steps, steps) or None
    tol, updates = certificate.tol * (1 + COMPUTED), steps // certificate.protocol.period
    return steps >= certificate.steps or not error_exceeds_after(
        acting(certificate), certificate.spectrum, tol, updates
    )


def _drift_holds(certificate: Certificate, drift: float) -> bool | None:
    proof = loss_of(certificate)
    return is_covered(certificate.drift, drift) or (False if proof and proof.exact_drift else None)


def _is_near(computed: float | None, claimed: float) -> bool:
    return computed is not None and abs(claimed - computed) <= COMPUTED * computed


def _weights_fit(links: list[list[Any]], spectrum: Spectrum) -> bool:
    """Whether the network with these weights has its eigenvalues in the bands, as far as their enclosures can tell."""
    import networkx as nx

    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((str(u), str(v), weight) for u, v, weight in links)
    try:
        own = spectrum_of(graph)
    except MemconError:
        return False
    return _meets(own, spectrum)


def _meets(own: Spectrum, claimed: Spectrum) -> bool:
    if own.is_complex or claimed.is_complex:
        return fits(own, claimed)
    return all(any(lo <= band[1] and band[0] <= hi for band in claimed.bands) for lo, hi in own.witnesses or ())


def _weights_are_proven(links: list[list[Any]], saved: dict[str, Any]) -> bool:
    """A proof under loss is about the weights themselves, and not only about their eigenvalues."""
    if not saved.get("loss_model"):
        return True
    arcs = link_arcs(links)
    if "channels" in saved:
        return [{tuple(row[:2]): row[2] for row in rows} for rows in saved["channels"]] == [arcs]
    enough = len({sender for sender, _ in arcs}) >= saved.get("nodes", 0)
    return enough and all(0 <= weight <= (saved.get("max_weight") or 1) for weight in arcs.values())
