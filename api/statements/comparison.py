"""A design beside its rivals."""

from __future__ import annotations

from typing import TYPE_CHECKING

from memcon.statements.subject import Rows

if TYPE_CHECKING:
    from memcon.design.comparison import Comparison


def comparison_rows(comparison: Comparison) -> Rows:
    return [["scheme", "", "rate", "steps", "parameters"]] + [
        [
            c.name,
            c.scheme.description,
            c.rate_text(),
            c.steps_text(),
            " ".join(f"{k}={v:.6g}" for k, v in c.scheme.parameters.items()),
        ]
        for c in comparison.schemes
    ]


def comparison_remarks(comparison: Comparison) -> list[str]:
    ours = [c for c in comparison.schemes if c.ours]
    rivals = [c for c in comparison.schemes if not c.ours]
    proven = f"The rate of {' and '.join(c.name for c in ours)} is {'proven' if ours[0].proven else 'probable'}"
    remarks = [
        f"Steps are those that one simulation took to reach {comparison.tol:g} from the same random values. {proven} "
        "for the parameters in full, which `memcon design` prints; the others are formulas in floating point."
    ]
    fewest = min((c.steps for c in ours if c.steps is not None), default=float("inf"))
    if quicker := [c.name for c in rivals if c.steps is not None and c.steps < fewest]:
        remarks.append(f"In fewer steps than memcon's design: {', '.join(quicker)}.")
    if faster := [c.name for c in rivals if c.rate < min(each.rate for each in ours) - 1e-6]:
        remarks.append(
            f"At a better rate than memcon's design: {', '.join(faster)}, by other weights. Try `memcon weights`."
        )
    return remarks
