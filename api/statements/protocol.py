"""A protocol, as a formula and as flags."""

from memcon.models.protocol import Protocol, momentum_of
from memcon.models.support.exact import full
from memcon.models.uncertainty import BOTH_WAYS, CATCH_UP, ONE_WAY

_ON_LOSS = {
    ONE_WAY: ["Under one-way, an agent leaves out of L·x(k) the neighbours that it did not hear."],
    BOTH_WAYS: ["Under both-ways, both ends leave out of L·x(k) a link whose exchange failed."],
    CATCH_UP: [
        "Under catch-up, agent i sends its running total si = xi(0) + … + xi(k). In L·x(k) it uses,",
        "for xj − xi, the change in sj − si since it last heard j, or 0 if it did not hear j now.",
    ],
}


def update_rule(protocol: Protocol, *, brief: bool = False) -> list[str]:
    """If `brief`, a long rule has letters in place of its numbers."""

    def term(factor: float, of: str) -> str:
        return f"{'−' if factor < 0 else '+'} {full(abs(factor))}·{of}"

    terms = [term(-protocol.alpha, "L·x(k)")]
    terms += [term(beta, f"(x(k) − x(k−{m}))") for m, beta in enumerate(momentum_of(protocol), 1) if beta]
    one_line = "x(k+1) = x(k) " + " ".join(terms)
    lines = [one_line] if len(one_line) <= 92 else [f"x(k+1) = x(k) {terms[0]}", *(" " * 14 + t for t in terms[1:])]
    if brief and len(lines) > 1:
        lines = [f"x(k+1) = x(k) − α·L·x(k) + Σ βm·(x(k) − x(k−m)) over m = 1…{protocol.memory}, with the momentum βm:"]
    if protocol.period > 1:
        lines.append(
            f"k counts periods of {protocol.period} steps: send on a period's first step, and update on its last."
        )
    return lines + _ON_LOSS.get(protocol.loss_model or "", [])


def parameter_flags(protocol: Protocol) -> str:
    waiting = f" --period {protocol.period}" if protocol.period > 1 else ""
    momentum = f" --momentum {','.join(map(full, momentum_of(protocol)))}" if protocol.memory else ""
    return f"--alpha {full(protocol.alpha)}{momentum}{waiting}"
