"""From what a user knows of a network to the spectrum that a design must cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, whole_number
from memcon.models.support.exact import full
from memcon.models.support.foreign import as_list
from memcon.models.uncertainty import CERTAIN, Uncertainty
from memcon.robust.proofs.eigenvalues.weight_error import heaviest_with_error, with_weight_error

if TYPE_CHECKING:
    from memcon.models.networks.network import Network
    from memcon.robust.eigenvalues import Eigenvalues

MAX_TRANSIENT_NODES = 1000


@dataclass(frozen=True)
class GraphFamily:
    """Every connected, unweighted graph with at most these nodes, this largest degree and this diameter."""

    nodes: int
    max_degree: int
    diameter: int | None = None

    def __post_init__(self) -> None:
        whole_number(self.nodes, "The number of nodes", 2, 10**12)
        whole_number(self.max_degree, "The largest degree", 1 if self.nodes == 2 else 2, 10**12)
        if self.diameter is not None:
            whole_number(self.diameter, "The diameter", 1, 10**12)

    def spectrum(self, link_failures: int = 0) -> Spectrum:
        """One band that holds the eigenvalues of every such graph that stays connected with so many links down."""
        from memcon.robust.proofs.eigenvalues.graph_bounds import family_spectrum

        return family_spectrum(
            int(self.nodes), int(self.max_degree), self.diameter and int(self.diameter), link_failures
        )

    def __str__(self) -> str:
        diameter = f" and a diameter of at most {self.diameter:,}" if self.diameter else ""
        return f"any unweighted graph of up to {self.nodes:,} nodes with degrees up to {self.max_degree:,}{diameter}"


@dataclass(frozen=True)
class Target:
    """A spectrum, with where it came from.

    `uncertain` says that it stands for more than one network. `network` and `eigenvalues` are set when it came from
    one network, before any uncertainty was added. `members` has a target of that kind for each source; `nodes` and
    `heaviest` are a member's size and largest weight, where they are known. `matrices` are the networks whose steps
    are counted, if the eigenvalues do not determine those. If it is `from_file`, a saved file gave its bands, their
    basis and its weight error, and nothing shows that they are a network's.
    """

    spectrum: Spectrum
    description: str
    uncertain: bool
    uncertainty: Uncertainty = CERTAIN
    network: "Network | None" = None
    eigenvalues: "Eigenvalues | None" = None
    caveats: tuple[str, ...] = ()
    members: tuple["Target", ...] = ()
    nodes: int | None = None
    heaviest: float | None = None
    whole_band: bool = False
    matrices: tuple["Network", ...] = ()
    from_file: bool = False

    def hull(self) -> "Target":
        """The same target, to be covered on the whole band between its ends."""
        return replace(self, spectrum=self.spectrum.hull(), whole_band=True, matrices=())

    @property
    def networks(self) -> list["Network"]:
        """Those of its sources that are networks."""
        return [member.network for member in self.members if member.network]

    @property
    def networks_only(self) -> bool:
        """Whether it stands for nothing but those networks, within their weight error and link failures."""
        return len(self.networks) == len(self.members) and not self.whole_band

    @property
    def heaviest_weight(self) -> float:
        """The largest weight that any of its networks can have."""

        def usual(member: Target) -> float:
            # Bands that the user gave are for unit weights. Those taken from a network say no more than λN ≥ 2w.
            return 1.0 if member.spectrum.basis == "given" else member.spectrum.hi / 2

        stated = self.uncertainty.max_weight
        weight = max(member.heaviest or stated or usual(member) for member in self.members or (self,))
        return heaviest_with_error(weight, self.uncertainty.weight_error)

    @property
    def has_small_matrices(self) -> bool:
        """Whether its directed networks are known, and small enough to count steps on."""
        return 0 < max((each.node_count for each in self.matrices), default=0) <= MAX_TRANSIENT_NODES

    @cached_property
    def imbalance(self) -> float | None:
        """On one directed network, the share of the mean's weight that would have to move to make it the average."""
        if len(self.matrices) != 1:
            return None
        from memcon.models.networks.leaders import imbalance

        return imbalance(self.matrices[0])

    @property
    def mixing(self) -> bool:
        """Whether each of its sources was read as a mixing matrix."""
        return bool(self.members) and all(member.network and member.network.mixing for member in self.members)

    @property
    def measured(self) -> bool:
        """Whether measured losses are in force."""
        return self.uncertainty.loss is None and any(each.loses_messages for each in self.networks)

    @property
    def worst_loss(self) -> float:
        """The greatest chance that one direction of a link loses a message."""
        if not self.measured:
            return self.uncertainty.loss or 0.0
        return max(1 - float(each.delivery.data.min()) for each in self.networks if each.delivery is not None)

    @property
    def lossy(self) -> bool:
        return bool(self.uncertainty.loss) or self.measured


def spectrum_of(
    target: Any, *, weight: str | None = "weight", weight_error: float = 0.0, link_failures: int = 0, rng: Any = 0
) -> Spectrum:
    """The eigenvalues that a target can have.

    A target is a network, a `Spectrum`, a `GraphFamily`, or a list of these. `weight_error` lets every weight be off
    by that share, and `link_failures` lets that many links be down.

    >>> spectrum_of(["star:9", "complete:4"], weight_error=0.25).bands
    ((0.75, 1.25), (3.0, 5.0), (6.75, 11.25))
    """
    return as_target(target, Uncertainty(weight_error, link_failures), weight=weight, rng=rng).spectrum


def as_target(
    target: Any, uncertainty: Uncertainty = CERTAIN, *, weight: str | None = "weight", rng: Any = 0
) -> Target:
    """A `Target` already holds its uncertainty, and is returned as it is."""
    if isinstance(target, Target):
        return target
    parts = [_part(source, uncertainty, weight, rng) for source in _sources(target)]
    spectrum = parts[0].spectrum.union(*(part.spectrum for part in parts[1:]))
    only = parts[0] if len(parts) == 1 else None
    networks = tuple(part.network for part in parts if part.network)
    resolved = Target(
        with_weight_error(spectrum, uncertainty.weight_error) if uncertainty.weight_error else spectrum,
        uncertainty.qualify(" or ".join(part.description for part in parts)),
        uncertain=only is None or only.uncertain or uncertainty.widens,
        uncertainty=uncertainty,
        network=only.network if only else None,
        eigenvalues=only.eigenvalues if only else None,
        caveats=tuple(dict.fromkeys(caveat for part in parts for caveat in part.caveats)),
        members=tuple(parts),
        matrices=networks if len(networks) == len(parts) and not (spectrum.normal or uncertainty.widens) else (),
    )
    return _with_word_of_loss(resolved)


def _with_word_of_loss(target: Target) -> Target:
    """Says what only the networks and the uncertainty together tell: losses that were measured, or a model of none."""
    if target.measured:
        return replace(target, description=f"{target.description}, with its measured losses")
    model = target.uncertainty.loss_model
    if model and not target.lossy:
        idle = f"No message is lost here, so nothing is proven of what {model} does about a loss."
        return replace(target, caveats=(*target.caveats, idle))
    return target


def _sources(target: Any) -> list[Any]:
    sources = as_list(list(target) if isinstance(target, Sequence) and not isinstance(target, str) else target)
    if not sources or any(isinstance(source, int | float | complex) or _looks_like_bands(source) for source in sources):
        raise MemconError(
            "A target is a network, a Spectrum, or a list of them. For bounds use Spectrum.interval(lo, hi) or "
            "Spectrum([(lo, hi), ...]), and for eigenvalues Spectrum.points([...])."
        )
    return sources


def _looks_like_bands(source: Any) -> bool:
    """Ascending pairs of positive numbers that, as links, would be one link or would not connect."""
    if not isinstance(source, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in source
    ):
        return False
    ends = [end for pair in source for end in pair]
    numeric = all(isinstance(end, int | float) and end > 0 for end in ends)
    return numeric and ends == sorted(ends) and (len(ends) == 2 or ends[1:-1:2] != ends[2::2])


def _part(source: Any, uncertainty: Uncertainty, weight: str | None, rng: Any) -> Target:
    link_failures = uncertainty.link_failures
    if isinstance(source, GraphFamily):
        caveat = "The guarantee holds as long as the failures leave the network connected."
        caveats: tuple[str, ...] = (caveat,) if link_failures else ()
        return Target(source.spectrum(link_failures), str(source), True, caveats=caveats, heaviest=1.0)
    if isinstance(source, Spectrum):
        if link_failures:
            raise MemconError("Link failures need a network, since eigenvalues do not say what a link does. Give one.")
        wide = source.real_enclosures is None and any(lo < hi for lo, hi in source.bands)
        wide = wide or bool(source.ellipses) or any(radius for *_, radius in source.whole_discs)
        return Target(source, _described(source), wide)

    # Only networks need scipy, which takes longer to import than a design on a band takes to make.
    from memcon.models.networks.sources import as_network
    from memcon.robust.eigenvalues import enclose_eigenvalues
    from memcon.robust.estimates.detours import find_detours
    from memcon.robust.proofs.eigenvalues.link_failures import spectrum_with_failures

    network = as_network(source, weight=weight)
    eigenvalues = enclose_eigenvalues(network, rng=rng)
    spectrum, caveats = eigenvalues.spectrum, eigenvalues.caveats
    if link_failures:
        spectrum, tried_each = spectrum_with_failures(network, spectrum, link_failures, find_detours)
        if not tried_each:
            caveats += ("There are too many ways for links to fail to try each, so λ2 is a bound and may be cautious.",)
    known = Target(spectrum, network.name, False, network=network, eigenvalues=eigenvalues, caveats=caveats)
    return replace(known, nodes=network.node_count, heaviest=float(abs(network.adjacency.data).max()))


def _described(spectrum: Spectrum) -> str:
    if (count := len(spectrum.bands) + len(spectrum.discs) + len(spectrum.ellipses)) > 4:
        kind = "regions with real parts" if spectrum.is_complex else "bands"
        return f"eigenvalues in {count:,} given {kind} from {full(spectrum.lo)} to {full(spectrum.hi)}"
    parts = [f"{{{full(lo)}}}" if lo == hi else f"[{full(lo)}, {full(hi)}]" for lo, hi in spectrum.bands]
    for x, y, radius in spectrum.discs:
        centre = f"{full(x)} ± {full(y)}j" if y else full(x)
        parts.append(f"the disc of radius {full(radius)} around {centre}" if radius else f"{{{centre}}}")
    parts += [
        f"the ellipse on [{full(lo)}, {full(hi)}] of height {full(height)}" for lo, hi, height in spectrum.ellipses
    ]
    return "eigenvalues in " + " ∪ ".join(parts)
