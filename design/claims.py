"""Checking what a design file says of itself, key by key."""

import json
import re
from typing import Any

from memcon.design.bounds.best import confirms_bound, lower_bound
from memcon.design.result import Design
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.progress import Deadline
from memcon.robust.certificate import Certificate, certify
from memcon.robust.rates.transient import error_exceeds_after
from memcon.robust.targets import spectrum_of

HOLDS, FALSE, UNPROVEN = "holds", "does not hold", "is not proven"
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

_COMPUTED = 1e-3
"""How far a figure that is computed in floating point may differ between machines and releases."""


def saved_spectrum(fields: dict[str, Any], basis: Any) -> Spectrum:
    return Spectrum(
        fields["spectrum"], basis=basis, normal=fields.get("symmetric", True), monotone=fields.get("monotone", True)
    )


def check_claims(fields: dict[str, Any], basis: Any) -> tuple[Design, dict[str, str]]:
    """The design as it is proven again, and a verdict for each claim. A claim may be weaker than the truth."""
    certificate = certify(
        Protocol(fields["alpha"], fields["theta"]),
        saved_spectrum(fields, basis),
        tol=fields.get("tol", 1e-6),
        switching="switching_rate" in fields,
    )
    claimed = fields.get("lower_bound", 0.0)
    weights = tuple((u, v, weight) for u, v, weight in fields.get("weights", ())) or None
    design = Design(
        certificate,
        _proven_bound(certificate, claimed),
        str(fields.get("method", "auto")),
        bool(fields.get("finished", True)),
        weights,
    )
    checks = {
        "rate": lambda rate: certificate.rate <= rate,
        "switching_rate": lambda rate: certificate.proves(rate) or (False if certificate.refutes(rate) else None),
        "lower_bound": lambda bound: bound <= design.lower_bound or (False if bound > design.rate else None),
        "optimality": lambda label: _is_no_stronger(label, design.optimality) or None,
        "survives_switching": lambda survives: (
            not survives or design.survives_switching or (False if design.switching_rate_low > fields["rate"] else None)
        ),
        "steps": lambda steps: _steps_hold(certificate, steps),
        "peak": lambda peak: _is_covered(certificate.peak, peak),
        "noise": lambda noise: _is_covered(certificate.noise, noise),
        "plain_steps": lambda steps: _is_near(design.plain.steps, steps),
        "plain_noise": lambda noise: _is_near(design.plain.noise, noise),
        "weights": lambda links: _weights_fit(links, certificate.spectrum),
    }
    answers = {key: check(fields[key]) for key, check in checks.items() if fields.get(key) is not None}
    return design, {key: HOLDS if answer else UNPROVEN if answer is None else FALSE for key, answer in answers.items()}


def claim_text(fields: dict[str, Any], key: str) -> str:
    return key if key == "weights" else f"{key} {json.dumps(fields[key])}"


def unknown_keys(fields: dict[str, Any], verdicts: dict[str, str]) -> list[str]:
    return [key for key, value in fields.items() if value is not None and key not in {*verdicts, *_NOT_CLAIMS}]


def _proven_bound(certificate: Certificate, claimed: float) -> float:
    spectrum, memory = certificate.spectrum, certificate.protocol.memory
    if claimed <= certificate.rate and confirms_bound(spectrum, memory, claimed):
        return claimed
    return lower_bound(spectrum, memory, min(claimed, certificate.rate), Deadline(None))


def _is_no_stronger(claimed: str, proven: str) -> bool:
    def gap(label: str) -> float:
        within = re.fullmatch(r"within (\d+\.?\d*)% of optimal", label)
        return float(within[1]) if within else {"optimal": 0.0, "best found": float("inf")}.get(label, -1.0)

    return gap(claimed) >= gap(proven)


def _steps_hold(certificate: Certificate, steps: float) -> bool:
    """Our own count errs upward, so a smaller one is false only if the error is seen to pass the tolerance after it."""
    if certificate.steps is None:
        return False
    tol = certificate.tol * (1 + _COMPUTED)
    return steps >= certificate.steps or not error_exceeds_after(certificate.protocol, certificate.spectrum, tol, steps)


def _is_covered(computed: float | None, claimed: float) -> bool:
    return computed is not None and claimed >= computed * (1 - _COMPUTED)


def _is_near(computed: float | None, claimed: float) -> bool:
    return computed is not None and abs(claimed - computed) <= _COMPUTED * computed


def _weights_fit(links: list[list[Any]], spectrum: Spectrum) -> bool:
    """Whether the network with these weights has its eigenvalues in the bands, as far as their enclosures can tell."""
    import networkx as nx

    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((str(u), str(v), weight) for u, v, weight in links)
    try:
        own = spectrum_of(graph)
    except MemconError:
        return False
    return all(any(lo <= band[1] and band[0] <= hi for band in spectrum.bands) for lo, hi in own.witnesses or ())
