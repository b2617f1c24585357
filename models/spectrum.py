"""A set of Laplacian eigenvalues: a finite union of closed bands of positive numbers."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from memcon.models.support.errors import LimitError, MemconError, expect, finite_number, quoted
from memcon.models.support.exact import rational, round_up

Band = tuple[float, float]
Basis = Literal["given", "proven", "probable"]

SMALLEST, LARGEST = 1e-150, 1e150


@dataclass(frozen=True)
class Spectrum:
    """Where the nonzero eigenvalues lie. A point is a band of no width.

    Attributes
    ----------
    bands
        Disjoint `(lo, hi)` pairs in ascending order. Overlapping input is merged.
    basis
        How the bands are known: `given`, `proven` or `probable`.
    witnesses, attained
        Bands that only cover a target's eigenvalues hold points that it never has, which no lower bound may use.
        Each witness is an interval that holds one of its eigenvalues, and it has every point of each attained band.
        Without witnesses, every point of `bands` counts.
    normal
        Whether the Laplacian is symmetric. Step counts and peaks hold only if it is.
    monotone
        Whether each eigenvalue grows with each weight. A weight error can be bounded only if it does.
    """

    bands: tuple[Band, ...]
    basis: Basis = field(default="given", kw_only=True)
    witnesses: tuple[Band, ...] | None = field(default=None, kw_only=True, compare=False)
    attained: tuple[Band, ...] = field(default=(), kw_only=True, compare=False)
    normal: bool = field(default=True, kw_only=True)
    monotone: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        if self.basis not in ("given", "proven", "probable"):
            raise MemconError(f"The basis is 'given', 'proven' or 'probable', not {quoted(self.basis)}.")
        try:
            pairs = [(lo, hi) for lo, hi in self.bands]
        except (TypeError, ValueError):
            raise MemconError("A spectrum is a list of (lo, hi) pairs, such as [(1, 2), (8, 9)].") from None
        if not pairs:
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
    def points(cls, eigenvalues: Iterable[float]) -> Spectrum:
        """Exactly these nonzero eigenvalues."""
        expect(eigenvalues, Iterable, "a list of eigenvalues")
        spectrum = cls(tuple((value, value) for value in eigenvalues))
        if spectrum.lo < 1e-14 * spectrum.hi:
            raise MemconError(
                f"The eigenvalue {spectrum.lo:g} looks like the Laplacian's zero after rounding. Leave it out; or, if "
                "it is real, give it as an interval."
            )
        return spectrum

    @property
    def lo(self) -> float:
        return self.bands[0][0]

    @property
    def hi(self) -> float:
        return self.bands[-1][1]

    @property
    def kappa(self) -> float:
        return self.hi / self.lo

    @property
    def solid_bands(self) -> tuple[Band, ...]:
        """The bands of which every point is an eigenvalue that the target can have."""
        if not self.witnesses:
            return self.bands
        return Spectrum(self.attained).bands if self.attained else ()

    def hull(self) -> Spectrum:
        """The one band from the least eigenvalue to the greatest."""
        return replace(self, bands=((self.lo, self.hi),), witnesses=None, attained=())

    def union(self, *others: Spectrum) -> Spectrum:
        parts = (self, *others)
        bases = {part.basis for part in parts}
        known = [band for part in parts for band in part.witnesses or ()]
        return Spectrum(
            tuple(band for part in parts for band in part.bands),
            basis="probable" if "probable" in bases else "given" if "given" in bases else "proven",
            witnesses=tuple(sorted(known)) or None,
            attained=tuple(band for part in parts for band in part.solid_bands) if known else (),
            monotone=all(part.monotone for part in parts),
            normal=all(part.normal for part in parts),
        )

    def sample(self, count: int) -> np.ndarray:
        """Every band's ends, and about `count` points inside the bands, closer together near their ends."""
        ends = np.array(self.bands)
        widths = ends[:, 1] - ends[:, 0]
        wide = widths > 1e-9 * ends[:, 1]
        shares = np.sqrt(widths[wide]) / np.sqrt(widths[wide]).sum()
        inner = [
            lo + (hi - lo) * np.sin(np.linspace(0, np.pi / 2, 2 + int(np.ceil(share * count)))[1:-1]) ** 2
            for (lo, hi), share in zip(ends[wide], shares)
        ]
        return np.unique(np.concatenate([ends.ravel(), *inner]))

    def __contains__(self, eigenvalue: float) -> bool:
        above = bisect_left(self.bands, eigenvalue, key=lambda band: band[1])
        return above < len(self.bands) and self.bands[above][0] <= eigenvalue

    def __repr__(self) -> str:
        shown = list(self.bands) if len(self.bands) <= 4 else f"{len(self.bands)} bands in [{self.lo}, {self.hi}]"
        return f"Spectrum({shown}, basis={self.basis!r})"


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
