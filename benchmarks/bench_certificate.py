"""The whole `design` process against importing python-control, and one large certificate."""

import sys
from functools import partial

import numpy as np

import memcon

from harness import MEMCON, check, finish, run, timed


def design_time(lo: float, hi: float, repeats: int = 1) -> float:
    return timed(partial(run, *MEMCON, "design", "--interval", str(lo), str(hi)), repeats)[0]


def main() -> None:
    peer, _ = timed(partial(run, sys.executable, "-c", "import control"), repeats=5)
    ours = design_time(1, 9, repeats=5)
    print(f"design --interval 1 9: {ours:.2f} s; import control: {peer:.2f} s")
    check("design on a band, over import control", ours / peer, most=0.5)

    ends = [(scale, scale * kappa) for kappa in (1, 1e3, 1e6, 1e12) for scale in (1e-9, 1e9)]
    # In turns, so that a change in the machine's speed hits all bands alike.
    times = np.median([[design_time(lo, hi) for lo, hi in ends] for _ in range(9)], axis=0)
    check("slowest band over quickest, for κ from 1 to 1e12", max(times) / min(times), most=1.5)

    protocol = memcon.Designer("barbell:10", 7).rootopt().protocol
    bands = memcon.Spectrum(np.sort(np.random.default_rng(0).uniform(0.17, 11.8, 2000)).reshape(-1, 2))
    seconds, certificate = timed(partial(memcon.certify, protocol, bands), repeats=3)
    dense = np.linspace(*np.array(bands.bands).T, 41).ravel()
    sampled, _ = timed(lambda: [np.roots(row) for row in protocol.polynomial(dense)])
    print(f"depth {protocol.trimmed().memory} on {len(bands.bands)} bands: rate {certificate.rate:.6f}")
    check("that certificate, over numpy.roots at 41 points a band", seconds / sampled, most=1)
    check("that certificate, in seconds", seconds, most=1)
    finish()


if __name__ == "__main__":
    main()
