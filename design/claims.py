"""Checking what a design file says of itself, key by key."""

import json
import math
import re
from dataclasses import replace
from typing import Any

from memcon.design.bounds.best import USUAL_WORK, Bound, lower_bound, prove_again, quick_bound
from memcon.design.bounds.imperfect import confirms_imperfect_bound, imperfect_bound
from memcon.design.bounds.regions import complex_bound, prove_complex_again
from memcon.design.protocols.search import Candidate
from memcon.design.result import Design
from memcon.design.schedules.floors import KnownEigenvalues
from memcon.models.formats.design_file import conditions, is_certificate, is_schedule
from memcon.models.protocol import Protocol, saved_protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import Deadline, Effort
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate, acting, certify, is_ideal, loss_of
from memcon.robust.floors.witness import witness_holds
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
    witness: Any = fields.get("lower_bound_witness")
    witnessed = witness is not None and _is_witness(witness, certificate)
    if witnessed:
        bound = Bound(witness["radius"], witness)
    else:
        bound = _without_witness(certificate, claimed) if witness is None else _without_search(certificate, claimed)
    weights = tuple((u, v, weight) for u, v, weight in fields.get("weights", ())) or None
    design = Design(
        certificate,
        # A file's bands may only cover its network's eigenvalues, so a bound above its own could be false for it.
        min(bound.rate, claimed),
        str(fields.get("method", "auto")),
        bool(fields.get("finished", True)),
        weights,
        plain,
        _mixing="momentum" in fields,
        _witness=bound.witness,
    )
    checks: Checks = {
        "rate": lambda rate: certificate.rate <= rate or (None if lossy and not certificate.refutes(rate) else False),
        "switching_rate": lambda rate: certificate.proves(rate) or (False if certificate.refutes(rate) else None),
        "lower_bound": lambda bound: bound <= design.lower_bound or (False if bound > design.rate else None),
        "lower_bound_witness": lambda _: witnessed,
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
    is_long = key in ("weights", "spectrum", "networks", "lower_bound_witness")
    return key if is_long else f"{key} {json.dumps(fields[key])}"


def unknown_keys(fields: dict[str, Any], verdicts: dict[str, str]) -> list[str]:
    known = {*verdicts, *_NOT_CLAIMS, *conditions(fields)}
    known |= (_NOT_SCHEDULE_CLAIMS if is_schedule(fields) else set()) | (RECORDS if is_certificate(fields) else set())
    return [key for key, value in fields.items() if value is not None and key not in known]


def _is_witness(witness: Any, certificate: Certificate) -> bool:
    """A witness is about real eigenvalues, and messages that all arrive at once."""
    real = certificate.spectrum.real_part()
    return is_ideal(certificate) and real is not None and witness_holds(witness, real, certificate.protocol.memory)


def _without_search(certificate: Certificate, claimed: float) -> Bound:
    """What is left of a bound whose witness fails."""
    if not is_ideal(certificate):
        return Bound(imperfect_bound(certificate))
    real = certificate.spectrum.real_part()
    return quick_bound(real, certificate.protocol.memory, min(claimed, certificate.rate)) if real else Bound(0.0)


def _without_witness(certificate: Certificate, claimed: float) -> Bound:
    """The claim if a search proves it, and otherwise the best that one does."""
    spectrum, protocol, possible = certificate.spectrum, certificate.protocol, claimed <= certificate.rate
    if not is_ideal(certificate):
        holds = possible and confirms_imperfect_bound(certificate, claimed)
        return Bound(claimed if holds else imperfect_bound(certificate))
    effort = Effort(USUAL_WORK, Deadline(None))
    if spectrum.is_complex:
        proven = prove_complex_again(protocol, spectrum, claimed) if possible else None
        return proven or complex_bound(protocol, spectrum, certificate.rate, effort)
    proven = prove_again(spectrum, protocol.memory, claimed) if possible else None
    return proven or lower_bound(spectrum, Candidate(protocol, certificate.rate), effort)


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
