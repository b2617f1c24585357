"""A design's target, with its loss and delay, as keys of a design file and back again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from memcon.models.formats.design_file import conditions, is_schedule
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.uncertainty import CERTAIN, Uncertainty
from memcon.robust.certificate import Certificate, loss_of
from memcon.robust.targets import Target, as_target

if TYPE_CHECKING:
    from memcon.models.networks.network import Network


def saved_conditions(certificate: Certificate) -> dict[str, Any]:
    """All that the proof needs beyond the bands. Only the bound from eigenvalues can do without the links."""
    waits = certificate.delay or certificate.protocol.period > 1
    fields: dict[str, Any] = {"period": certificate.protocol.period, "delay": certificate.delay} if waits else {}
    if not (proof := loss_of(certificate)):
        return fields
    problem = proof.problem
    fields |= {"loss": problem.loss, "loss_model": problem.model, "loss_proof": proof.route, "drift": proof.drift}
    if proof.needs_links:
        return fields | {"channels": [_rows(each.network, problem.loss is None) for each in problem.channels]}
    size = {"nodes": problem.nodes} if problem.nodes else {}
    return fields | {"loss": problem.common_loss, "max_weight": problem.heaviest} | size


def spectrum_fields(spectrum: Spectrum) -> dict[str, Any]:
    shapes = {"spectrum": spectrum.bands, "discs": spectrum.discs, "ellipses": spectrum.ellipses}
    fields = {key: [list(shape) for shape in each] for key, each in shapes.items() if each or key == "spectrum"}
    return fields | {"basis": spectrum.basis, "symmetric": spectrum.normal, "monotone": spectrum.monotone}


def saved_spectrum(fields: dict[str, Any], basis: Any) -> Spectrum:
    return Spectrum(
        fields["spectrum"],
        basis=basis,
        normal=fields.get("symmetric", True),
        monotone=fields.get("monotone", True),
        discs=conditions(fields).get("discs", ()),
        ellipses=conditions(fields).get("ellipses", ()),
    )


def saved_target(fields: dict[str, Any], basis: Any, changes: Uncertainty = CERTAIN) -> Target:
    """What the file's rate is about. Whatever `changes` sets takes the place of the file's own value."""
    saved, spectrum = conditions(fields), saved_spectrum(fields, basis)
    loss = saved.get("loss") if changes.loss is None else changes.loss
    uncertainty = replace(
        changes,
        loss=loss,
        loss_model=changes.loss_model or saved.get("loss_model"),
        delay=changes.delay or saved.get("delay", 0),
    )
    if "channels" in saved:
        target = as_target([_network(rows) for rows in saved["channels"]], uncertainty)
        named = tuple(map(entry_network, saved.get("networks", ()))) if target.matrices else ()
        return replace(target, matrices=named or target.matrices)
    if loss and changes.max_weight is None:
        # Bands that came from a network say nothing of its weights but that λN ≥ 2w.
        unknown = None if fields.get("basis", "given") == "given" else spectrum.hi / 2
        uncertainty = replace(uncertainty, max_weight=saved.get("max_weight", unknown))
    target = as_target(spectrum, uncertainty)
    if is_schedule(fields) and not changes.weight_error:
        # The bands already hold it. It only says how fragile the schedule is.
        target = replace(target, uncertainty=replace(uncertainty, weight_error=fields.get("weight_error") or 0.0))
    own = saved.get("networks_only") and not (spectrum.normal or changes.widens or fields.get("weight_error"))
    return replace(
        target,
        members=(replace(target.members[0], nodes=saved.get("nodes")),),
        matrices=tuple(map(entry_network, saved.get("networks", ()))) if own else (),
    )


def link_arcs(links: Iterable[Sequence[Any]]) -> dict[tuple[str, str], float]:
    """A file's designed `weights` by sender and receiver. A repeated link adds up."""
    arcs: dict[tuple[str, str], float] = {}
    for u, v, weight in links:
        for arc in {(str(u), str(v)), (str(v), str(u))}:
            arcs[arc] = arcs.get(arc, 0) + weight
    return arcs


def has_saved_links(fields: dict[str, Any], network: "Network") -> bool | None:
    """Whether the file was made for these links, weights and deliveries. None if it holds no links."""
    if networks := conditions(fields).get("channels"):
        own = _rows(network, measured=len(networks[0][0]) > 3)
        return any(sorted(rows) == sorted(own) for rows in networks)
    if conditions(fields).get("networks"):
        own = sorted(_rows(network, measured=False))
        return any(sorted(entry_rows(entry)) == own for entry in fields["networks"])
    if (links := fields.get("weights")) and all(isinstance(weight, int | float) for *_, weight in links):
        return link_arcs(links) == link_arcs(network.named_links())
    return None


def network_entry(network: "Network") -> dict[str, Any]:
    """A certificate's record of a network. In a directed link, the first node listens to the second."""
    names = _names(network)
    return {
        "name": network.name,
        "sha256": network.sha256,
        "notes": list(network.notes),
        "directed": network.directed,
        "nodes": names,
        "links": [list(link) for link in network.named_links(names)],
    }


def entry_network(entry: dict[str, Any]) -> "Network":
    network, digest, notes = _network(entry_rows(entry), entry["nodes"]), entry.get("sha256"), entry.get("notes")
    notes = tuple(map(str, notes)) if isinstance(notes, list) else ()
    return replace(network, name=str(entry.get("name", network.name)), notes=notes, sha256=digest and str(digest))


def entry_rows(entry: dict[str, Any]) -> list[list[Any]]:
    """The links as channels: sender, receiver and weight."""
    heard = [[v, u, weight] for u, v, weight in entry["links"]]
    return heard if entry["directed"] else heard + entry["links"]


def _names(network: "Network") -> list[str]:
    names = [str(node) for node in network.nodes]
    return names if len(set(names)) == len(names) else [f"{name} ({row})" for row, name in enumerate(names)]


def _rows(network: "Network", measured: bool) -> list[list[Any]]:
    names, arcs = _names(network), network.adjacency.tocoo()
    columns = [[names[v] for v in arcs.col.tolist()], [names[u] for u in arcs.row.tolist()], arcs.data.tolist()]
    if measured:
        columns.append([1.0] * arcs.nnz if network.delivery is None else network.delivery[arcs.row, arcs.col].tolist())
    return [list(row) for row in zip(*columns)]


def _network(rows: list[list[Any]], nodes: Sequence[str] = ()) -> "Network":
    import scipy.sparse as sp

    from memcon.models.networks.network import Network, is_symmetric

    senders, receivers, *columns = zip(*rows)
    if len(set(zip(senders, receivers))) < len(rows):
        raise MemconError("The file lists one direction of a link twice. Design it again.")
    index = {name: row for row, name in enumerate(dict.fromkeys((*nodes, *receivers, *senders)))}
    places = ([index[name] for name in receivers], [index[name] for name in senders])
    adjacency, *delivery = (sp.csr_array((each, places), shape=(len(index),) * 2, dtype=float) for each in columns)
    name = f"the saved network of {len(index):,} nodes"
    return Network(adjacency, list(index), not is_symmetric(adjacency), name, delivery=next(iter(delivery), None))
