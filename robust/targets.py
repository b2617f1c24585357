"""From what a user knows of a network to the spectrum that a design must cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, whole_number
from memcon.models.support.exact import as_printed, full, rational, round_down, round_up
from memcon.models.support.foreign import as_list
from memcon.models.uncertainty import CERTAIN, Uncertainty
from memcon.robust.uncertainty.weight_error import with_weight_error

if TYPE_CHECKING:
    from memcon.models.networks.network import Network
    from memcon.robust.eigenvalues.enclosure import Eigenvalues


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
        """λN ≤ min(N, 2·degree); λ2 ≥ 2 − 2cos(π/N) (Fiedler, 1973) and λ2 ≥ 4/(N·diameter) (McKay, in Mohar, 1991)."""
        from memcon.robust.eigenvalues.graph_bounds import path_connectivity

        least = path_connectivity(int(self.nodes))
        if self.diameter is not None:
            # Losing K links leaves a diameter of at most (K+1)·D + K, or no connection (Chung and Garey, 1984).
            diameter = (link_failures + 1) * int(self.diameter) + link_failures
            least = max(least, round_down(rational(4) / (int(self.nodes) * diameter)))
        # The family need not reach these bounds. It does hold a path, and a complete graph that fits its degree.
        path = path_connectivity(int(min(self.nodes, (self.diameter or self.nodes) + 1)))
        complete = float(min(self.nodes, self.max_degree + 1))
        band = (least, float(min(self.nodes, 2 * self.max_degree)))
        return Spectrum((band,), basis="proven", witnesses=((path, path * (1 + 1e-13)), (complete, complete)))

    def __str__(self) -> str:
        diameter = f" and a diameter of at most {self.diameter:,}" if self.diameter else ""
        return f"any unweighted graph of up to {self.nodes:,} nodes with degrees up to {self.max_degree:,}{diameter}"


@dataclass(frozen=True)
class Target:
    """A spectrum, with where it came from.

    `uncertain` says that it stands for more than one network. `network` and `eigenvalues` are set when it came from
    one network, before any uncertainty was added. `members` has a target of that kind for each source; `nodes` and
    `heaviest` are a member's size and largest weight, where they are known. `matrices` are the networks whose steps
    are counted, if the eigenvalues do not determine those.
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

    def hull(self) -> "Target":
        """The same target, to be covered on the whole band between its ends."""
        return replace(self, spectrum=self.spectrum.hull(), whole_band=True, matrices=())

    @property
    def mixing(self) -> bool:
        """Whether each of its sources was read as a mixing matrix."""
        return bool(self.members) and all(member.network and member.network.mixing for member in self.members)

    @property
    def measured(self) -> bool:
        """Whether measured losses are in force."""
        networks = (member.network for member in self.members)
        return self.uncertainty.loss is None and any(each is not None and each.loses_messages for each in networks)

    @property
    def lossy(self) -> bool:
        return bool(self.uncertainty.loss) or self.measured


def heaviest_weight(target: Target) -> float:
    """The largest weight that any of the target's networks can have."""

    def usual(member: Target) -> float:
        # Bands that the user gave are for unit weights. Those taken from a network say no more than λN ≥ 2w.
        return 1.0 if member.spectrum.basis == "given" else member.spectrum.hi / 2

    uncertainty = target.uncertainty
    weight = max(member.heaviest or uncertainty.max_weight or usual(member) for member in target.members or (target,))
    if error := uncertainty.weight_error:
        return round_up(max((1 + read(error)) * read(weight) for read in (rational, as_printed)))
    return weight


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
    sources = as_list(list(target) if isinstance(target, Sequence) and not isinstance(target, str) else target)
    if not sources or any(isinstance(source, int | float | complex) or _looks_like_bands(source) for source in sources):
        raise MemconError(
            "A target is a network, a Spectrum, or a list of them. For bounds use Spectrum.interval(lo, hi) or "
            "Spectrum([(lo, hi), ...]), and for eigenvalues Spectrum.points([...])."
        )
    parts = [_part(source, uncertainty, weight, rng) for source in sources]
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
    _check_combination(resolved)
    return (
        replace(resolved, description=f"{resolved.description}, with its measured losses")
        if resolved.measured
        else resolved
    )


def _check_combination(target: Target) -> None:
    uncertainty = target.uncertainty
    if uncertainty.switching and (target.lossy or uncertainty.delay):
        other = "--delay" if uncertainty.delay else "lost messages"
        raise MemconError(f"--switching cannot be combined with {other} yet. Leave out one of the two.")
    surveyed = any(member.network and member.network.delivery is not None for member in target.members)
    for flag, value in (("--loss-model", uncertainty.loss_model), ("--max-weight", uncertainty.max_weight)):
        if value is not None and uncertainty.loss is None and not surveyed:
            raise MemconError(f"{flag} is about lost messages. Add --loss Q, or leave it out.")
    if uncertainty.max_weight is not None and all(member.heaviest for member in target.members):
        raise MemconError("--max-weight has no effect on a network, whose own weights count. Leave it out.")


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
        wide = source.witnesses is None and any(lo < hi for lo, hi in source.bands)
        wide = wide or bool(source.ellipses) or any(radius for *_, radius in source.whole_discs)
        return Target(source, _described(source), wide)

    # Only networks need scipy, which takes longer to import than a design on a band takes to make.
    from memcon.models.networks.sources import as_network
    from memcon.robust.eigenvalues.enclosure import enclose_eigenvalues
    from memcon.robust.uncertainty.link_failures import spectrum_with_failures

    network = as_network(source, weight=weight)
    eigenvalues = enclose_eigenvalues(network, rng=rng)
    spectrum, caveats = eigenvalues.spectrum, eigenvalues.caveats
    if link_failures:
        spectrum, caveats = spectrum_with_failures(network, eigenvalues, link_failures)
    known = Target(spectrum, network.name, False, network=network, eigenvalues=eigenvalues, caveats=caveats)
    return replace(known, nodes=network.node_count, heaviest=float(abs(network.adjacency.data).max()))


def _described(spectrum: Spectrum) -> str:
    if (count := len(spectrum.bands) + len(spectrum.discs) + len(spectrum.ellipses)) > 4:
        kind = "regions with real parts" if spectrum.is_complex else "bands"
        return f"eigenvalues in {count:,} given {kind} from {full(spectrum.lo)} to {full(spectrum.hi)}"
    parts = [f"{{{full(lo)}}}" if lo == hi else f"[{full(lo)}, {full(hi)}]" for lo, hi in spectrum.bands]
    for x, y, radius in spectrum.discs:
        centre = full(x) + f" ± {full(y)}j" * bool(y)
        parts.append(f"the disc of radius {full(radius)} around {centre}" if radius else f"{{{centre}}}")
    parts += [
        f"the ellipse on [{full(lo)}, {full(hi)}] of height {full(height)}" for lo, hi, height in spectrum.ellipses
    ]
    return "eigenvalues in " + " ∪ ".join(parts)
