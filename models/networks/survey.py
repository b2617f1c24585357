"""From a link survey, which says how much each direction delivers, to the links that are worth using."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.links import Links, Survey
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, counted, first_few, quoted
from memcon.models.uncertainty import percent

USUAL_MIN_DELIVERY = 0.5


def usable_links(links: Links, survey: Survey, options: ReadOptions) -> tuple[Links, sp.csr_array]:
    """The links that deliver enough both ways, and the array whose entry (u, v) is the chance that u hears v."""
    size, least = len(links.nodes), USUAL_MIN_DELIVERY if options.min_delivery is None else options.min_delivery
    senders, receivers = np.asarray(links.tails, dtype=np.int64), np.asarray(links.heads, dtype=np.int64)
    weights = np.ones(len(senders)) if links.weights is None else links.weights
    rows = np.flatnonzero(senders != receivers)
    notes = [*links.notes, survey.note]
    notes += [f"dropped {counted(len(senders) - len(rows), 'self-loop')}"] * (len(rows) < len(senders))
    keys = receivers * size + senders
    _, first, group = np.unique(keys[rows], return_index=True, return_inverse=True)
    _refuse_repeats(links.nodes, keys, survey, weights, rows, rows[first][group])
    notes += [f"merged {counted(len(rows) - len(first), 'repeated row')}"] * (len(first) < len(rows))
    rows = rows[first]
    if not len(rows):
        raise MemconError("It has no links. Add a row for each direction of each link.")
    senders, receivers, weights, forth = senders[rows], receivers[rows], weights[rows], survey.deliveries[rows]

    # The rows are now sorted by their keys.
    opposite = np.searchsorted(keys[rows], senders * size + receivers).clip(max=len(rows) - 1)
    paired = keys[rows][opposite] == senders * size + receivers
    if paired.any():
        back = np.where(paired, forth[opposite], 0)
    elif options.directed or (np.any(links.directed) and options.directed is None):
        raise MemconError(
            "Its arcs are directed and no pair is listed both ways, so no link delivers in both directions. If each "
            "row stands for both, use --undirected."
        )
    else:
        back = forth
        notes.append("took each row for both directions, as no pair is listed both ways")
    used = (np.minimum(forth, back) >= least) & (np.minimum(forth, back) > 0)
    if not used.any():
        other = "is lost, use --loss-column" if options.delivery else "arrives, use --delivery"
        raise MemconError(
            f"No link delivers {percent(least)} both ways. It {survey.note}. If that holds what {other}. Lower "
            "--min-delivery if the links are that poor."
        )
    enough = f"less than {percent(least)}" if least else "nothing"
    for left_out, why in (
        (~used & (paired & (senders < receivers) | ~paired.any()), f"on which a direction delivers {enough}"),
        (~used & ~paired & paired.any(), "listed in one direction only"),
    ):
        if len(ends := np.column_stack([senders[left_out], receivers[left_out]])):
            named = first_few(ends, 3, lambda link: "–".join(quoted(links.nodes[end]) for end in link))
            notes.append(f"left out {counted(len(ends), 'link')} {why} ({named})")
    heard = sp.csr_array((forth[used], (receivers[used], senders[used])), shape=(size, size))
    if paired.any() and not options.directed:
        used &= (receivers < senders) | (weights != weights[opposite])
    usable = replace(
        links, tails=receivers[used], heads=senders[used], weights=weights[used], directed=False, notes=notes
    )
    return usable, heard if paired.any() else heard + heard.T


def _refuse_repeats(
    nodes: Sequence[Hashable],
    keys: np.ndarray,
    survey: Survey,
    weights: np.ndarray,
    rows: np.ndarray,
    firsts: np.ndarray,
) -> None:
    for what, values in (("delivery", survey.deliveries), ("weight", weights)):
        for row in rows[values[rows] != values[firsts]][:1]:
            receiver, sender = (quoted(nodes[end]) for end in divmod(int(keys[row]), len(nodes)))
            raise MemconError(
                f"{survey.place(row)} gives the direction from {sender} to {receiver} another {what} than it had "
                "before. Keep one row for each direction, with the mean of its measurements."
            )
