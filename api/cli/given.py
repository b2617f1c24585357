"""Proving parameters that the user gave, for `certify` and `report`."""

from dataclasses import dataclass, replace
from typing import Any

import memcon
from memcon.cli.flags.protocol import ProtocolFlags
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.flags.uncertainty import note_differences
from memcon.cli.terminal import note
from memcon.design.claims import check_file, claim_text, unknown_keys
from memcon.models.formats.design_file import conditions, is_certificate
from memcon.models.schedule import Schedule
from memcon.models.support.errors import MemconError, quoted, tolerance
from memcon.models.support.exact import full
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Proof, converges_as_asked
from memcon.robust.saved.certificate_file import certificate_fields
from memcon.robust.saved.conditions import saved_target
from memcon.robust.saved.schedule_claims import saved_points
from memcon.robust.saved.verdicts import FALSE, HOLDS, UNPROVEN
from memcon.robust.targets import Target


@dataclass(frozen=True)
class Checked:
    """`claims` has a verdict for each claim of the file or of the flags."""

    proof: Proof
    target: Target
    claims: dict[str, str]
    original: dict[str, Any] | None = None

    def certificate(self) -> dict[str, Any]:
        """A certificate file that was only checked again stays whole, with its links."""
        return self.original or certificate_fields(self.proof)

    def claiming(self, what: str, bound: float) -> "Checked":
        verdict = HOLDS if self.proof.proves(bound) else FALSE if self.proof.refutes(bound) else UNPROVEN
        return replace(self, claims=self.claims | {f"The claimed {what} {full(bound)}": verdict})

    @property
    def answers(self) -> list[str]:
        return [f"{claim} {answer}." for claim, answer in self.claims.items()]

    @property
    def all_hold(self) -> bool:
        return set(self.claims.values()) <= {HOLDS}

    @property
    def exit_status(self) -> int:
        return 0 if converges_as_asked(self.proof) and self.all_hold else 1

    def to_dict(self) -> dict[str, Any]:
        return self.proof.to_dict() | {"claim_holds": self.all_hold if self.claims else None}


def check_given(
    target: TargetFlags, given: ProtocolFlags, reading: ReadingFlags, tol: float | None, worst_case: bool
) -> Checked:
    """A protocol's steps count to `tol`. For a schedule it is a claim about the error."""
    if not given.any_given and len(target.networks) == 1 and target.networks[0].endswith(".json"):
        raise MemconError(f"Give one protocol. If {quoted(target.networks[0])} holds one, put --protocol before it.")
    rule, saved = given.read()
    sources = target.sources(reading)
    from_file = not sources and "spectrum" in saved
    changes, claims, proof = target.uncertainty.value(), dict[str, str](), None
    if from_file:
        undelayed = target.uncertainty.delay == 0 and conditions(saved).get("delay")
        resolved = _own_target(saved | {"delay": 0} if undelayed else saved, changes)
        if (
            changes == Uncertainty(switching=changes.switching)
            and given.period is None
            and not (undelayed or worst_case)
        ):
            resolved, claims, own = _with_own_claims(resolved, saved)
            proof = own if tol is None and not changes.switching else None
    else:
        resolved = target.resolve(sources, reading.seed)
        note_differences(saved, changes, [resolved.network] if resolved.network else [], resolved.lossy)
    original = saved if proof and is_certificate(saved) else None
    if worst_case:
        resolved = replace(resolved.hull(), description=f"{resolved.description}, on the whole band")
    if "spectrum" in saved and not claims:
        taken, remedy = (
            ("The flags change the file's problem", "leave them out")
            if from_file
            else ("Took only the parameters from the file", "give no target")
        )
        note(f"{taken}. To check its own claims, {remedy}.")
    if isinstance(rule, Schedule):
        proof = replace(memcon.certify(rule, resolved), floor_points=saved_points(saved))
        checked = Checked(proof, resolved, claims, original)
        return checked if tol is None else checked.claiming("error", tolerance(tol))
    if proof is None:
        proof = memcon.certify(rule, resolved, tol=saved.get("tol", 1e-6) if tol is None else tol)
    return Checked(proof, resolved, claims, original)


def _own_target(saved: dict[str, Any], changes: Uncertainty) -> Target:
    """The file's bands or links are only numbers here: nothing shows that they are the user's network's."""
    has_links = "channels" in conditions(saved) or conditions(saved).get("networks")
    target, taken = saved_target(saved, "given", changes), "links" if has_links else "eigenvalues"
    caveat = f"The {taken} are taken from the file. Name the network as well, to prove that they are its own."
    return replace(target, caveats=(*target.caveats, *[caveat] * (saved.get("basis") != "given")))


def _with_own_claims(target: Target, saved: dict[str, Any]) -> tuple[Target, dict[str, str], Proof]:
    """The target with more caveats, the verdicts on the file's main claim and on each that fails, and their proof."""
    (proof, verdicts), caveats = check_file(saved, "given"), list(target.caveats)
    if unknown := unknown_keys(saved, verdicts):
        caveats.append(
            f"These keys of the file are not memcon's, and are not checked: {', '.join(map(quoted, unknown))}."
        )
    main = ("rate", "error", *["lower_bound"] * ("lower_bound_witness" in verdicts))
    shown = {key: verdict for key, verdict in verdicts.items() if key in main or verdict != HOLDS}
    claims = {f"The file's claim ({claim_text(saved, key)})": verdict for key, verdict in shown.items()}
    if others := len(verdicts) - len(shown):
        claims["Every other claim in it" if others > 1 else "Its other claim"] = HOLDS
    uncertainty = replace(target.uncertainty, switching=target.uncertainty.switching or "switching_rate" in saved)
    return replace(target, uncertainty=uncertainty, caveats=tuple(caveats)), claims, proof
