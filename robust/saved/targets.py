"""A target as the keys of a saved file, and back again."""

from dataclasses import replace
from typing import Any

from memcon.models.formats.design_file import SavedFile
from memcon.models.formats.saved_networks import network_entry, saved_networks
from memcon.models.spectrum import Basis, Spectrum
from memcon.models.uncertainty import Uncertainty
from memcon.robust.proofs.eigenvalues.weight_error import heaviest_with_error
from memcon.robust.targets import Target, as_target


def spectrum_fields(target: Target) -> dict[str, Any]:
    spectrum = target.spectrum
    shapes = {"spectrum": spectrum.bands, "discs": spectrum.discs, "ellipses": spectrum.ellipses}
    fields: dict[str, Any] = {
        key: [list(shape) for shape in each] for key, each in shapes.items() if each or key == "spectrum"
    }
    fields |= {"basis": spectrum.basis, "symmetric": spectrum.normal, "monotone": spectrum.monotone}
    if spectrum.basis == "given" and not target.lossy and any((each.heaviest or 0) > 1 for each in target.members):
        # Given bands stand for weights of up to 1, unless the file says otherwise.
        fields["max_weight"] = target.heaviest_weight
    return fields


def network_fields(target: Target) -> dict[str, Any]:
    """The networks that the bands are about, and how they may differ."""
    return {
        "weight_error": target.uncertainty.weight_error,
        "link_failures": target.uncertainty.link_failures,
        "networks_only": bool(target.matrices) or target.networks_only,
        "networks": list(map(network_entry, target.matrices or target.networks)),
    }


def saved_spectrum(saved: SavedFile, basis: Basis | None = None) -> Spectrum:
    return Spectrum(
        saved["spectrum"],
        basis=basis or saved.get("basis", "given"),
        normal=saved.get("symmetric", True),
        monotone=saved.get("monotone", True),
        discs=saved.get("discs", ()),
        ellipses=saved.get("ellipses", ()),
    )


def saved_uncertainty(saved: SavedFile) -> Uncertainty:
    """What the file's claims allow for beyond its bands, which already hold any weight error and link failures."""
    return Uncertainty(switching="switching_rate" in saved, loss=saved.get("loss"), delay=saved.get("delay", 0))


def saved_target(saved: SavedFile, basis: Basis | None = None, changes: Uncertainty | None = None) -> Target:
    """What the file's rate or error is about. `changes` takes the place of `saved_uncertainty`."""
    uncertainty = changes or saved_uncertainty(saved)
    if "channels" in saved:
        target = as_target(saved_networks(saved, "channels"), uncertainty)
        if target.matrices:
            target = replace(target, matrices=tuple(saved_networks(saved, "networks")) or target.matrices)
    else:
        target = _target_of_bands(saved, saved_spectrum(saved, basis), uncertainty)
    if saved.get("basis") == "given":
        return target
    taken = "links" if "channels" in saved or saved.get("networks") else "eigenvalues"
    caveat = f"The {taken} are taken from the file. Name the network as well, to prove that they are its own."
    return replace(target, caveats=(*target.caveats, caveat))


def _target_of_bands(saved: SavedFile, spectrum: Spectrum, uncertainty: Uncertainty) -> Target:
    heaviest = _heaviest_weight(saved, spectrum) if uncertainty.max_weight is None else None
    if uncertainty.loss and heaviest:
        uncertainty, heaviest = replace(uncertainty, max_weight=heaviest), None
    target = as_target(spectrum, uncertainty)
    as_saved = saved.get("networks_only") and not (spectrum.normal or uncertainty.widens or saved.get("weight_error"))
    if saved.is_schedule and not uncertainty.weight_error:
        # The bands already hold it. It only says how much further `shaken_error` widens them.
        uncertainty = replace(uncertainty, weight_error=saved.get("weight_error", 0.0))
    return replace(
        target,
        uncertainty=uncertainty,
        members=(replace(target.members[0], nodes=saved.get("nodes"), heaviest=heaviest),),
        matrices=tuple(saved_networks(saved, "networks")) if as_saved else (),
        from_file=True,
    )


def _heaviest_weight(saved: SavedFile, spectrum: Spectrum) -> float | None:
    """The largest link weight that the file's bands stand for, unless that is the usual 1."""
    if "max_weight" in saved:
        return float(saved["max_weight"])
    if saved.get("basis", "given") != "given":
        # Bands that came from a network say nothing of its weights but that λN ≥ 2w.
        return spectrum.hi / 2
    listed = max((link[2] for network in saved.get("networks", ()) for link in network["links"]), default=0)
    return heaviest_with_error(listed, saved.get("weight_error", 0.0)) if listed > 1 else None


def listed_target(saved: SavedFile) -> Target | None:
    """The networks that the file lists, with their eigenvalues enclosed again; None if it lists none."""
    if not (networks := saved_networks(saved, "networks")):
        return None
    widening = {key: saved[key] for key in ("weight_error", "link_failures") if key in saved}
    return as_target(networks, replace(saved_uncertainty(saved), switching=False, **widening))
