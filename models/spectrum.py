"""A set of Laplacian eigenvalues: closed bands of positive numbers, and discs and ellipses in the right half-plane."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from memcon.models.support.display import Displayed
from memcon.models.support.errors import LimitError, MemconError, expect, finite_number, quoted
from memcon.models.support.exact import rational, round_down, round_up

Band = tuple[float, float]
Disc = tuple[float, float, float]
Ellipse = tuple[float, float, float]
Basis = Literal["given", "proven", "probable"]

SMALLEST, LARGEST = 1e-150, 1e150


@dataclass(frozen=True)
class Spectrum(Displayed):
    """Where the nonzero eigenvalues lie. A point is a band of no width.

    Attributes
    ----------
    bands
        Disjoint `(lo, hi)` pairs in ascending order. Overlapping input is merged.
    basis
        How the bands are known: `given`, `proven` or `probable`.
    real_enclosures, attained
        Bands that only cover a target's eigenvalues hold points that it never has, which no lower bound may use.
        Each real enclosure is an interval that holds one of its eigenvalues, and it has every point of each attained
        band. Without real enclosures, every point of `bands` counts.
    normal
        Whether the Laplacian is symmetric. Only then do the eigenvalues determine step counts and peaks.
    monotone
        Whether each eigenvalue grows with each weight. A weight error can be bounded only if it does.
    discs, ellipses
        Complex eigenvalues, with their conjugates implied. A disc is the real and imaginary part of its centre, and its
        radius. An ellipse is the two ends of its real axis, and its imaginary semi-axis.
    enclosures
        The discs that each hold an eigenvalue at an unknown place. Every point of the others counts.
    """

    bands: tuple[Band, ...]
    basis: Basis = field(default="given", kw_only=True)
    real_enclosures: tuple[Band, ...] | None = field(default=None, kw_only=True, compare=False)
    attained: tuple[Band, ...] = field(default=(), kw_only=True, compare=False)
    normal: bool = field(default=True, kw_only=True)
    monotone: bool = field(default=True, kw_only=True)
    discs: tuple[Disc, ...] = field(default=(), kw_only=True)
    ellipses: tuple[Ellipse, ...] = field(default=(), kw_only=True)
    enclosures: tuple[Disc, ...] = field(default=(), kw_only=True, compare=False)

    def __post_init__(self) -> None:
        if self.basis not in ("given", "proven", "probable"):
            raise MemconError(f"The basis is 'given', 'proven' or 'probable', not {quoted(self.basis)}.")
        try:
            pairs = [(lo, hi) for lo, hi in self.bands]
        except (TypeError, ValueError):
            raise MemconError("A spectrum is a list of (lo, hi) pairs, such as [(1, 2), (8, 9)].") from None
        for name, check in (("discs", _checked_disc), ("ellipses", _checked_ellipse)):
            object.__setattr__(self, name, tuple(sorted({check(*_triple(each)) for each in getattr(self, name)})))
        if self.is_complex:
            object.__setattr__(self, "normal", False)
            object.__setattr__(self, "monotone", False)
        elif not pairs:
            raise MemconError("The spectrum is empty. Give at least one band or eigenvalue.")
        merged: list[Band] = []
        for lo, hi in sorted(_checked_band(*pair) for pair in pairs):
            if merged and lo <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(hi, merged[-1][1]))
            else:
                merged.append((lo, hi))
        object.__setattr__(self, "bands", tuple(merged))

    @classmethod
    def interval(cls, lo: float, hi: float) -> Spectrum:
        """The single band [lo, hi]."""
        return cls(((lo, hi),))

    @classmethod
    def points(cls, eigenvalues: Iterable[complex]) -> Spectrum:
        """Exactly these nonzero eigenvalues, and their conjugates."""
        expect(eigenvalues, Iterable, "a list of eigenvalues")
        parts = list(map(_parts, eigenvalues))
        spectrum = cls(tuple((x, x) for x, y in parts if not y), discs=tuple((x, y, 0.0) for x, y in parts if y))
        if spectrum.lo < 1e-14 * spectrum.hi:
            raise MemconError(
                f"The eigenvalue {spectrum.lo:g} looks like the Laplacian's zero after rounding. Leave it out; or, if "
                "it is real, give it as an interval."
            )
        return spectrum

    @classmethod
    def ellipse(cls, lo: float, hi: float, height: float) -> Spectrum:
        """The filled ellipse on the real axis from lo to hi that reaches `height` above and below it."""
        return cls((), ellipses=((lo, hi, height),)) if finite_number(height, "The height") else cls.interval(lo, hi)

    @classmethod
    def disc(cls, centre: complex, radius: float) -> Spectrum:
        """The filled disc, and its conjugate."""
        return (
            cls((), discs=((*_parts(centre), radius),)) if finite_number(radius, "The radius") else cls.points([centre])
        )

    @property
    def witnesses(self) -> tuple[Band, ...] | None:
        """The earlier name of `real_enclosures`."""
        return self.real_enclosures

    @property
    def is_complex(self) -> bool:
        return bool(self.discs or self.ellipses)

    @property
    def is_enclosed(self) -> bool:
        """Whether it holds points that are not known to be eigenvalues of the target."""
        return bool(self.real_enclosures or self.enclosures)

    @cached_property
    def _ends(self) -> Band:
        outlines = [
            *self.bands[:1],
            *self.bands[-1:],
            *(each[:2] for each in self.ellipses),
            *map(real_extent, self.discs),
        ]
        return min(lo for lo, _ in outlines), max(hi for _, hi in outlines)

    @property
    def lo(self) -> float:
        """The least real part."""
        return self._ends[0]

    @property
    def hi(self) -> float:
        """The greatest real part."""
        return self._ends[1]

    @property
    def kappa(self) -> float:
        return self.hi / self.lo

    @property
    def solid_bands(self) -> tuple[Band, ...]:
        """The bands of which every point is an eigenvalue that the target can have."""
        if not self.real_enclosures:
            return self.bands
        return Spectrum(self.attained).bands if self.attained else ()

    @property
    def whole_discs(self) -> tuple[Disc, ...]:
        """The discs of which every point is an eigenvalue that the target can have."""
        return tuple(sorted(set(self.discs) - set(self.enclosures)))

    def real_part(self) -> Spectrum | None:
        """The bands alone, if there are any."""
        if not self.is_complex:
            return self
        return replace(self, discs=(), ellipses=(), enclosures=()) if self.bands else None

    def covers(self, other: Spectrum) -> bool:
        """Whether each band of the other lies in a band of this, and each of its discs and ellipses is one of these."""
        joint = self.union(other)
        return (joint.bands, joint.discs, joint.ellipses) == (self.bands, self.discs, self.ellipses)

    def hull(self) -> Spectrum:
        """The one band from the least eigenvalue to the greatest."""
        if self.is_complex:
            raise MemconError(
                "--worst-case covers a band, and these eigenvalues are complex. Cover them with --ellipse."
            )
        return replace(self, bands=((self.lo, self.hi),), real_enclosures=None, attained=())

    def union(self, *others: Spectrum) -> Spectrum:
        """Every eigenvalue of any of them. It is known only as well as the least well known."""
        parts = (self, *others)

        def joined(name: str) -> tuple[Any, ...]:
            return tuple(shape for part in parts for shape in getattr(part, name) or ())

        known = joined("real_enclosures")
        return Spectrum(
            joined("bands"),
            basis=min((part.basis for part in parts), key=("probable", "given", "proven").index),
            real_enclosures=tuple(sorted(known)) or None,
            attained=joined("solid_bands") if known else (),
            monotone=all(part.monotone for part in parts),
            normal=all(part.normal for part in parts),
            discs=joined("discs"),
            ellipses=joined("ellipses"),
            enclosures=joined("enclosures"),
        )

    def sample(self, count: int) -> np.ndarray:
        """Every band's ends, and about `count` points inside the bands, closer together near their ends.

        Discs and ellipses follow, each by its outline, where its slowest eigenvalue lies; a tiny one by its centre.
        """
        if self.is_complex:
            shapes = [(complex(x, y), r, r) for x, y, r in self.discs]
            shapes += [((lo + hi) / 2, (hi - lo) / 2, height) for lo, hi, height in self.ellipses]
            real = self.real_part()
            return np.concatenate([real.sample(count) if real else [], *(_outline(*each, count) for each in shapes)])
        ends = np.array(self.bands)
        widths = ends[:, 1] - ends[:, 0]
        wide = widths > 1e-9 * ends[:, 1]
        shares = np.sqrt(widths[wide]) / np.sqrt(widths[wide]).sum()
        inner = [
            lo + (hi - lo) * np.sin(np.linspace(0, np.pi / 2, 2 + int(np.ceil(share * count)))[1:-1]) ** 2
            for (lo, hi), share in zip(ends[wide], shares)
        ]
        return np.unique(np.concatenate([ends.ravel(), *inner]))

    def __contains__(self, eigenvalue: complex) -> bool:
        x, y = eigenvalue.real, abs(eigenvalue.imag)
        above = bisect_left(self.bands, x, key=lambda band: band[1])
        return (
            (not y and above < len(self.bands) and self.bands[above][0] <= x)
            or any(abs(complex(x - a, y - b)) <= radius for a, b, radius in self.discs)
            or any(abs(complex((2 * x - lo - hi) / (hi - lo), y / height)) <= 1 for lo, hi, height in self.ellipses)
        )

    def __repr__(self) -> str:
        shown = list(self.bands) if len(self.bands) <= 4 else f"{len(self.bands)} bands in [{self.lo}, {self.hi}]"
        shapes = (("discs", self.discs), ("ellipses", self.ellipses))
        more = "".join(f", {name}={list(each) if len(each) <= 4 else len(each)}" for name, each in shapes if each)
        return f"Spectrum({shown}{more}, basis={self.basis!r})"


def real_extent(disc: Disc) -> Band:
    centre, radius = rational(disc[0]), rational(disc[2])
    return round_down(centre - radius), round_up(centre + radius)


def _outline(centre: complex, width: float, height: float, count: int) -> np.ndarray:
    size = max(width, height) / abs(centre)
    if size < 1e-10:
        return np.array([centre])
    turns = np.linspace(0, 2 * np.pi if centre.imag else np.pi, 9 if size < 1e-3 else max(9, count // 2) | 1)
    return np.asarray(centre + width * np.cos(turns) + 1j * height * np.sin(turns).round(15))


def kappa_up(spectrum: Spectrum) -> float:
    """κ rounded up, for where it is stated as a bound."""
    return round_up(rational(spectrum.hi) / rational(spectrum.lo))


def coarsen(intervals: np.ndarray, most: int = 2000) -> tuple[Band, ...]:
    """At most `most` bands that cover the rows `[lo, hi]`, made by filling the narrowest gaps."""
    intervals = intervals[np.argsort(intervals[:, 0])]
    lows, highs = intervals[:, 0], np.maximum.accumulate(intervals[:, 1])
    gaps = np.flatnonzero(lows[1:] > highs[:-1])
    kept = np.sort(gaps[np.argsort(highs[gaps] / lows[gaps + 1])[: most - 1]])
    return tuple(zip(lows[np.r_[0, kept + 1]].tolist(), highs[np.r_[kept, -1]].tolist()))


def _checked_band(lo: float, hi: float) -> Band:
    lo, hi = finite_number(lo, "An eigenvalue bound"), finite_number(hi, "An eigenvalue bound")
    if lo <= 0:
        raise MemconError(
            f"Eigenvalue bounds must be positive, and {lo:g} is not. Leave out the Laplacian's zero eigenvalue."
        )
    if lo > hi:
        raise MemconError(f"The band [{lo:g}, {hi:g}] ends before it starts. Give the lower bound first.")
    if lo < SMALLEST or hi > LARGEST:
        raise LimitError(f"Eigenvalues must lie between {SMALLEST:g} and {LARGEST:g}. Rescale the weights.")
    return lo, hi


def _parts(number: Any) -> tuple[Any, Any]:
    return (number.real, number.imag) if isinstance(number, complex | np.complexfloating) else (number, 0.0)


def _triple(shape: Any) -> list[float]:
    if not isinstance(shape, tuple | list | np.ndarray) or len(shape) != 3:
        raise MemconError("A disc is (real part, imaginary part, radius), and an ellipse is (lo, hi, height).")
    return [finite_number(each, "Each number of a complex eigenvalue, a disc or an ellipse") for each in shape]


def _checked_disc(x: float, y: float, radius: float) -> Disc:
    if not 0 <= radius < x:
        shape = f"The disc of radius {radius:g} around" if radius else "The eigenvalue"
        raise MemconError(
            f"{shape} {complex(x, y):g} is not in the right half-plane, or its radius is negative. The nonzero "
            "eigenvalues of a Laplacian have positive real parts; for a mixing matrix W, give those of I − W."
        )
    _checked_band(x - radius, max(x + radius, abs(y)))
    return x, abs(y), radius + 0.0


def _checked_ellipse(lo: float, hi: float, height: float) -> Ellipse:
    _checked_band(lo, hi)
    if not (lo < hi and 0 < height <= LARGEST):
        raise MemconError("An ellipse needs a low end below its high end, and a positive height, as in 1 9 2.")
    return lo, hi, height
