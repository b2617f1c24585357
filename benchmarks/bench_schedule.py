"""Each row of the schedule table as a whole process, and the search against the minimax linear program in cvxpy."""

import json
import math
from functools import partial

import cvxpy as cp
import numpy as np

from memcon.design.schedules.gains import gains_of
from memcon.design.schedules.remez import minimax

from harness import MEMCON, check, finish, public_network, run, timed

ROWS = [
    "--interval 1 9",
    "--interval 1 100",
    "--interval 1 10000",
    "--interval 1 2 --interval 18 20",
    "star:9 --weight-error 0.02",
    "star:100 --weight-error 0.02",
    "Abilene.graphml --weight-error 0.01",
    "karate --weight-error 0.01",
    "cycle:16 --weight-error 0.01",
    "cycle:16",
]
BANDS, ROUNDS, ACCURACY = np.array([[1.0, 3.0], [20.0, 40.0], [90.0, 100.0]]), 40, 1e-3


def grid(count: int) -> np.ndarray:
    return np.concatenate([lo + (hi - lo) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2 for lo, hi in BANDS])


def basis(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Polynomials that are orthonormal on the points, there and at the others. Chebyshev's are too ill-conditioned."""
    size, x = len(points), np.r_[points, others] / BANDS.max()
    columns = np.full((len(x), 1), size**-0.5)
    for _ in range(ROUNDS):
        column = x * columns[:, -1]
        for _ in range(2):
            column = column - columns @ (columns[:size].T @ column[:size])
        columns = np.c_[columns, column / np.linalg.norm(column[:size])]
    return columns


def linear_program(count: int) -> np.ndarray:
    """The largest p(0) with |p| ≤ 1 on a grid: the same problem, in the form that suits a solver best."""
    rows, coefficients = basis(grid(count), np.zeros(1)), cp.Variable(ROUNDS + 1)
    values = rows[:-1] @ coefficients
    cp.Problem(cp.Maximize(rows[-1] / np.linalg.norm(rows[-1]) @ coefficients), [values <= 1, values >= -1]).solve()
    return np.asarray(coefficients.value)


def main() -> None:
    for row in ROWS:
        first, *flags = row.split()
        if target := public_network(first) if "." in first else first:
            seconds, output = timed(partial(run, *MEMCON, "schedule", str(target), *flags, "--json"), repeats=3)
            check(f"schedule {row} ({json.loads(output)['rounds']} rounds), in seconds", seconds, most=2)

    least = math.exp(minimax(BANDS, ROUNDS).level)
    for count in (50, 70, 100, 140, 200, 280, 400, 560, 800, 1100):
        values = basis(grid(count), np.r_[grid(20_000), 0])[3 * count :] @ linear_program(count)
        if (excess := np.abs(values[:-1]).max() / values[-1] / least - 1) <= ACCURACY:
            break
    print(f"least error {least:.6g}; the linear program is {excess:.1e} above it with {count} points in each band")
    # In turns, so that a change in the machine's speed hits both alike.
    work = (partial(linear_program, count), lambda: gains_of(minimax(BANDS, ROUNDS)))
    peer, ours = np.median([[timed(each)[0] for each in work] for _ in range(9)], axis=0)
    print(f"cvxpy: {peer:.3f} s; the search, with its gains: {ours:.4f} s")
    check("the linear program's time over the search's", peer / ours, least=10)
    finish()


if __name__ == "__main__":
    main()
