"""A certificate as a file: all that a stranger needs to check it, and nothing that changes from run to run."""

from importlib.metadata import version
from typing import Any

from memcon.robust.certificate import Certificate, target_of
from memcon.robust.saved.assumptions import assumptions
from memcon.robust.saved.conditions import network_entry, saved_conditions, spectrum_fields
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
    networks = [member.network for member in target.members if member.network]
    complete = bool(target.matrices) or (len(networks) == len(target.members) and not target.whole_band)
    sources = {
        "weight_error": target.uncertainty.weight_error,
        "link_failures": target.uncertainty.link_failures,
        "networks_only": complete,
        "networks": list(map(network_entry, target.matrices or networks)),
    }
    return heading | (_claims(proof) if isinstance(proof, Certificate) else proof.to_dict()) | sources


def _claims(certificate: Certificate) -> dict[str, Any]:
    switching, bands = certificate.switching, spectrum_fields(certificate.spectrum) | {"tol": certificate.tol}
    form = {"switching_form": switching.lyapunov} if switching else {}
    return certificate.protocol.to_dict() | certificate.to_dict() | form | bands | saved_conditions(certificate)
