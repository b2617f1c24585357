"""`memcon certify`."""

import sys
from dataclasses import dataclass, replace
from typing import Annotated, Any

from click import option

import memcon
from memcon.cli.flags.common import numbers
from memcon.cli.flags.output import OutputFlags
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.flags.uncertainty import note_differences
from memcon.cli.terminal import note, say, say_json, say_sections, say_table, say_wrapped
from memcon.cli.typed import command
from memcon.design.claims import FALSE, HOLDS, UNPROVEN, check_claims, claim_text, unknown_keys
from memcon.design.conditions import saved_target
from memcon.models.formats.design_file import conditions, read_design_file
from memcon.models.protocol import Protocol, saved_protocol
from memcon.models.support.errors import MemconError, finite_number, quoted
from memcon.models.support.exact import full
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate
from memcon.robust.targets import Target
from memcon.statements.protocol import update_rule
from memcon.statements.rate import figures, sign_advice, verdict
from memcon.statements.sections import radio_notes, sections


@dataclass(frozen=True)
class ProtocolFlags:
    file: Annotated[
        str | None,
        option("--protocol", metavar="FILE", help="A design file. With no target, its own claims are checked again."),
    ]
    alpha: Annotated[float | None, option("--alpha", type=float, help="The gain α.")]
    theta: Annotated[
        str | None, option("--theta", metavar="T0,T1,...", help="The memory weights θ0, θ1, …, which sum to zero.")
    ]
    period: Annotated[
        int | None, option("--period", type=int, metavar="P", help="The agents wait, and update once in P steps.")
    ]

    def read(self) -> tuple[Protocol, dict[str, Any]]:
        """The protocol, and the fields of its file if it has one."""
        if self.file is None and self.alpha is not None:
            theta = tuple(numbers(self.theta or "0", "--theta"))
            return Protocol(self.alpha, theta, period=1 if self.period is None else self.period), {}
        if self.file is None or self.alpha is not None or self.theta is not None:
            raise MemconError("Give one protocol: either --protocol design.json, or --alpha A --theta θ0,θ1,….")
        saved = read_design_file(self.file)
        protocol = saved_protocol(saved)
        return protocol if self.period is None else replace(protocol, period=self.period), saved


@command
def certify(
    target: TargetFlags,
    given: ProtocolFlags,
    rate: Annotated[float | None, option("--rate", type=float, help="A claimed rate. Exit 1 unless it is proven.")],
    tol: Annotated[
        float | None,
        option("--tol", type=float, help="The error that steps count to.  [default: the file's, or 1e-06]"),
    ],
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Prove the rate of a given protocol. Exit 1 if it diverges or a claimed rate does not hold."""
    output.check([*target.networks, given.file])
    if rate is not None and not 0 <= finite_number(rate, "The claimed rate") < 1:
        raise MemconError(
            f"A rate is the factor by which the error shrinks at each step, from 0 to below 1, not {rate:g}. "
            "For 50%, write 0.5."
        )
    protocol, saved = given.read()
    sources = target.sources(reading)
    from_file = not sources and "spectrum" in saved
    changes, claims, certificate = target.uncertainty.value(), dict[str, str](), None
    if from_file:
        undelayed = target.uncertainty.delay == 0 and conditions(saved).get("delay")
        resolved = _own_target(saved | {"delay": 0} if undelayed else saved, changes)
        if changes == Uncertainty(switching=changes.switching) and given.period is None and not undelayed:
            resolved, claims, own = _with_own_claims(resolved, saved)
            certificate = own if tol is None and not changes.switching else None
    else:
        resolved = target.resolve(sources, reading.seed)
        note_differences(saved, changes, [resolved.network] if resolved.network else [], resolved.lossy)
    if "rate" in saved and not claims:
        taken, remedy = (
            ("The flags change the file's problem", "leave them out")
            if from_file
            else ("Took only the parameters from the file", "give no target")
        )
        note(f"{taken}. To check its own claims, {remedy}.")
    if certificate is None:
        certificate = memcon.certify(protocol, resolved, tol=saved.get("tol", 1e-6) if tol is None else tol)
    if rate is not None:
        doubt = FALSE if certificate.refutes(rate) else UNPROVEN
        claims[f"The claimed rate {full(rate)}"] = HOLDS if certificate.proves(rate) else doubt

    answers, all_hold = [f"{claim} {answer}." for claim, answer in claims.items()], set(claims.values()) <= {HOLDS}
    answers += sign_advice(certificate)
    output.draw_certificate(certificate)
    if output.as_json:
        say_json(certificate.to_dict() | {"claim_holds": all_hold if claims else None})
        for remark in (*resolved.caveats, *radio_notes(certificate, resolved), *answers):
            note(remark)
    else:
        say_wrapped(f"Certificate for {resolved.description}")
        say("", *("  " + line for line in update_rule(certificate.protocol)), "")
        say_wrapped(" ".join([verdict(certificate), *answers]))
        if certificate.converges:
            say_table(figures({"": certificate})[1:])
        say_sections(sections(certificate, resolved))
    sys.exit(0 if certificate.converges and (certificate.switching_rate or 0) < 1 and all_hold else 1)


def _own_target(saved: dict[str, Any], changes: Uncertainty) -> Target:
    """The file's bands or links are only numbers here: nothing shows that they are the user's network's."""
    target, taken = saved_target(saved, "given", changes), "links" if "channels" in conditions(saved) else "eigenvalues"
    caveat = f"The {taken} are taken from the file. Name the network as well, to prove that they are its own."
    return replace(target, caveats=(*target.caveats, *[caveat] * (saved.get("basis") != "given")))


def _with_own_claims(target: Target, saved: dict[str, Any]) -> tuple[Target, dict[str, str], Certificate]:
    """The target with more caveats, the verdicts on the file's rate and on each claim that fails, and their proof."""
    (design, verdicts), caveats = check_claims(saved, "given"), list(target.caveats)
    if unknown := unknown_keys(saved, verdicts):
        caveats.append(
            f"These keys of the file are not memcon's, and are not checked: {', '.join(map(quoted, unknown))}."
        )
    shown = {key: verdict for key, verdict in verdicts.items() if key == "rate" or verdict != HOLDS}
    claims = {f"The file's claim ({claim_text(saved, key)})": verdict for key, verdict in shown.items()}
    if others := len(verdicts) - len(shown):
        claims["Every other claim in it" if others > 1 else "Its other claim"] = HOLDS
    uncertainty = replace(target.uncertainty, switching=target.uncertainty.switching or "switching_rate" in saved)
    return replace(target, uncertainty=uncertainty, caveats=tuple(caveats)), claims, design.certificate
