"""A protocol, as a formula and as flags."""

from memcon.models.protocol import Protocol
from memcon.models.support.exact import full


def update_rule(protocol: Protocol) -> list[str]:
    def term(factor: float, of: str) -> str:
        return f"{'−' if factor < 0 else '+'} {full(abs(factor))}·{of}"

    terms = [term(-protocol.alpha, "L·x(k)")]
    terms += [term(tap, f"(x(k−{m}) − x(k))") for m, tap in enumerate(protocol.theta) if m and tap]
    one_line = "x(k+1) = x(k) " + " ".join(terms)
    return (
        [one_line] if len(one_line) <= 92 else [f"x(k+1) = x(k) {terms[0]}", *(" " * 14 + each for each in terms[1:])]
    )


def parameter_flags(protocol: Protocol) -> str:
    return f"--alpha {full(protocol.alpha)} --theta {','.join(map(full, protocol.theta))}"
