"""Lower bounds under loss that need no search."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import fmpq

from memcon.models.recurrence import Recurrence
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import rational, round_down, sqrt_up
from memcon.models.uncertainty import BOTH_WAYS, CATCH_UP
from memcon.robust.proofs.loss.loop import loop_of
from memcon.robust.proofs.rates.rate import attained_rate

if TYPE_CHECKING:
    from memcon.models.networks.channels import Channels

_LOSS_ROUNDING = fmpq(2, 10**15)


def mean_rate_floor(rule: Recurrence, spectrum: Spectrum, model: str, loss: float) -> float:
    """With the same loss on every channel, the mean square falls no faster than the mean does."""
    loop = loop_of(rule, model, loss)
    return attained_rate(loop.base // loop.backlog, loop.slope // loop.backlog, spectrum)


def mean_memory(memory: int, model: str) -> int:
    """With the same loss on every channel, the mean follows a lossless protocol of this depth, on the same spectrum.

    The mean square falls no faster, so a lossless lower bound at this depth holds under loss.
    """
    return memory + 1 if model == CATCH_UP else memory


def outage_floor(model: str, networks: Sequence["Channels"], loss: float | None) -> float:
    """A rate that no protocol beats, since some error stays whole for as long as some channels are out.

    Under catch-up that is one channel's backlog. Otherwise it is the difference of two agents that hear nothing.
    """
    if model == CATCH_UP:
        chance = _at_least(max([loss or 0.0, *(float(each.losses.max()) for each in networks)]))
    else:
        chance = max((_two_deaf(each) for each in networks if len(each) <= 100_000), default=fmpq(0))
    return round_down(chance / sqrt_up(chance)) if chance else 0.0


def _two_deaf(channels: "Channels") -> fmpq:
    """The chance that the two agents who are likeliest to hear nothing do so in one step."""
    both = channels.model == BOTH_WAYS
    rough = [1.0] * channels.network.node_count
    rows = list(zip(channels.receivers.tolist(), channels.senders.tolist(), channels.losses.tolist()))
    for receiver, sender, loss in rows:
        rough[receiver] *= loss
        rough[sender] *= loss if both else 1
    # An agent whose links are all down is cut off from the rest, so under both-ways one is enough.
    deaf = set(sorted(range(len(rough)), key=rough.__getitem__)[-1 if both else -2 :])
    chance = fmpq(1)
    for receiver, sender, loss in rows:
        if receiver in deaf or (both and sender in deaf):
            chance *= _at_least(loss)
    return chance


def _at_least(loss: float) -> fmpq:
    return max(fmpq(0), rational(loss) - _LOSS_ROUNDING)
