"""The gaps in docs/deep-memory.md, with and without --prove:  python benchmarks/long_proofs.py [DEPTH ...]

All three depths take about an hour, so `make bench` leaves this out.
"""

import json
import resource
import sys
import tempfile
from functools import partial
from pathlib import Path

from harness import MEMCON, check, finish, run, timed

TARGETS = ["star:9", "star:100", "petersen", "bipartite:3,5", "cycle:8", "barbell:10", "wheel:20"]
TARGETS += ["star:9 --weight-error 0.02", "--interval 1 2 --interval 18 20", "karate"]
MOST_GAP = {5: 0.5, 6: 1, 7: 5}


def gap(target: str, memory: int, *flags: str) -> tuple[float, float]:
    """How far the bound is below the rate, in per cent, and the seconds that it took. The file is checked again."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "design.json"
        seconds, _ = timed(partial(run, *MEMCON, "design", *target.split(), f"--memory={memory}", *flags, f"-o{path}"))
        again, _ = timed(partial(run, *MEMCON, "certify", "--protocol", str(path)))
        design = json.loads(path.read_text(encoding="utf-8"))
        size = path.stat().st_size / 1e6
    print(f"  {design['rate']:.7f} over {design['lower_bound']:.7f}; {size:.2f} MB, checked again in {again:.1f} s")
    return 100 * (1 - design["lower_bound"] / design["rate"]), seconds


def main() -> None:
    for memory in map(int, sys.argv[1:] or MOST_GAP):
        for target in TARGETS:
            print(f"{target} at depth {memory}")
            print("  usual gap: {:.2g}%, in {:.1f} s".format(*gap(target, memory)))
            proven, seconds = gap(target, memory, "--prove")
            check("  gap with --prove, %", proven, most=MOST_GAP[memory])
            check("  seconds", seconds, most=600)
    check("the most memory of any run, GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6, most=4)
    finish()


if __name__ == "__main__":
    main()
