"""A certificate as a file: all that a stranger needs to check it, and nothing that changes from run to run."""

from importlib.metadata import version
from typing import Any

from memcon.robust.certificate import Certificate, target_of
from memcon.robust.saved.assumptions import assumptions
from memcon.robust.saved.conditions import network_entry, saved_conditions
from memcon.robust.schedules.certified import CertifiedSchedule


def certificate_fields(proof: Certificate | CertifiedSchedule) -> dict[str, Any]:
    target = target_of(proof)
    heading = {
        "format": 2,
        "kind": "certificate",
        "version": version("memcon"),
        "target": target.description,
        "assumes": assumptions(proof),
    }
    others = [member.description for member in target.members if not member.network]
    sources = {
        "weight_error": target.uncertainty.weight_error,
        "link_failures": target.uncertainty.link_failures,
        "networks_only": not (others or target.whole_band),
        "networks": [network_entry(member.network) for member in target.members if member.network],
    }
    return heading | (_claims(proof) if isinstance(proof, Certificate) else proof.to_dict()) | sources


def _claims(certificate: Certificate) -> dict[str, Any]:
    spectrum, switching = certificate.spectrum, certificate.switching
    bands = {
        "spectrum": [list(band) for band in spectrum.bands],
        "symmetric": spectrum.normal,
        "monotone": spectrum.monotone,
        "tol": certificate.tol,
    }
    form = {"switching_form": switching.lyapunov} if switching else {}
    return certificate.protocol.to_dict() | certificate.to_dict() | form | bands | saved_conditions(certificate)
