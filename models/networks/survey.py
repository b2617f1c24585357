"""From a link survey, which says how much each direction delivers, to the links that are worth using."""

import shlex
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
    notes = [*links.notes, survey.note]
    senders, receivers, weights, forth = _directions(links, survey, notes)
    keys = receivers * size + senders
    opposite = np.searchsorted(keys, senders * size + receivers).clip(max=len(keys) - 1)
    paired = keys[opposite] == senders * size + receivers
    if survey.twins and paired.mean() < 0.5:
        flag, (first, second) = "--loss-column" if options.loss_column else "--delivery", survey.twins
        raise MemconError(
            f"A link has one row, and {quoted(first)} and {quoted(second)} seem to measure its two directions. Name "
            f"both, first the one from the row's first node to its second: {flag} {shlex.quote(f'{first},{second}')}. "
            "If one holds for both directions, name it twice."
        )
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
        other = "arrives, use --delivery" if options.loss_column else "is lost, use --loss-column"
        mistaken = "" if options.matrix else f" If that holds what {other}."
        raise MemconError(
            f"No link delivers {percent(least)} both ways. It {survey.note}.{mistaken} Lower --min-delivery if the "
            "links are that poor."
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


def _directions(links: Links, survey: Survey, notes: list[str]) -> tuple[np.ndarray, ...]:
    """The sender, receiver, weight and delivery of each measured direction, once, sorted by receiver and sender."""
    ways, count = survey.deliveries.shape
    ends = np.array([links.tails, links.heads], dtype=np.int64)
    senders, receivers, deliveries = (each[:ways].T.ravel() for each in (ends, ends[::-1], survey.deliveries))
    weights = np.repeat(np.ones(count) if links.weights is None else links.weights, ways)
    rows = np.flatnonzero(senders != receivers)
    if not len(rows):
        raise MemconError("It has no links. Add a row for each direction of each link.")
    if loops := count - len(rows) // ways:
        notes.append(f"dropped {counted(loops, 'self-loop')}")
    _, first, group = np.unique((receivers * len(links.nodes) + senders)[rows], return_index=True, return_inverse=True)
    for what, values in (("delivery", deliveries), ("weight", weights)):
        for row in rows[values[rows] != values[rows[first][group]]][:1]:
            raise MemconError(
                f"{survey.place(row // ways)} gives the direction from {quoted(links.nodes[senders[row]])} to "
                f"{quoted(links.nodes[receivers[row]])} another {what} than it had before. Keep one row for each "
                f"{'direction' if ways == 1 else 'link'}, with the mean of its measurements."
            )
    if repeats := (len(rows) - len(first)) // ways:
        notes.append(f"merged {counted(repeats, 'repeated row')}")
    return tuple(each[rows[first]] for each in (senders, receivers, weights, deliveries))
