"""A schedule: what is proven of it, and whether it is safe to run."""

import math

from memcon.models.schedule import Schedule
from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import full, text_down, text_up
from memcon.models.uncertainty import percent
from memcon.robust.certificate import target_of
from memcon.robust.schedules.certified import USUAL_WEIGHT_ERROR, CertifiedSchedule, is_designed
from memcon.robust.targets import Target
from memcon.statements.directed import mixing_name
from memcon.statements.rate import enclosure_statements, proof_word
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, Rows, Statements

_LARGE_PEAK = 10
_USUAL_TOL = 1e-6


def schedule_title(schedule: Schedule, target: Target) -> str:
    return f"Schedule of {counted(schedule.rounds, 'round')} for {target.description}"


def schedule_rule(schedule: Schedule, target: Target) -> list[str]:
    lines = ["x(k+1) = x(k) − αk·L·x(k) + βk·(x(k) − x(k−1))"]
    if target.mixing:
        lines.append(f"In terms of {mixing_name(target)}:")
        lines.append("x(k+1) = x(k) + αk·(W·x(k) − x(k)) + βk·(x(k) − x(k−1))")
    if schedule.period > 1:
        lines.append(f"A round k lasts {schedule.period} steps: send on its first step, and update on its last.")
    return lines


def gain_rows(schedule: Schedule) -> Rows:
    return [["k", "αk", "βk"], *([str(k), full(alpha), full(beta)] for k, (alpha, beta) in enumerate(schedule.gains))]


def schedule_figures(schedule: CertifiedSchedule, *, brief: bool = False) -> Rows:
    """`brief` leaves out the floor, which a sentence gives too, and the rounding, which warns if it matters."""
    word, shaken = proof_word(schedule.spectrum), schedule.shaken_error
    rows = [["", "this schedule"], [f"error ({word})", text_up(schedule.error)]]
    if schedule.error_floor and not brief:
        rows.append([f"floor for shared gains ({word})", text_down(schedule.error_floor)])
    if schedule.period > 1:
        rows.append(["steps, with the waiting", f"{schedule.rounds * schedule.period:,}"])
    if shaken is not None:
        rows.append([f"error under {_shake(schedule)} ({word})", text_up(shaken, 3)])
    rows.append(["peak error", text_up(schedule.peak, 5)])
    return rows + [[f"rounding in {name}", f"{size:.1e}"] for name, size in schedule.rounding.items() if not brief]


def _shake(schedule: CertifiedSchedule) -> str:
    own = target_of(schedule).uncertainty.weight_error
    return f"a weight error of {percent(own + USUAL_WEIGHT_ERROR)} in all" if own else "a 1% weight error"


def schedule_verdict(schedule: CertifiedSchedule) -> str:
    outcome = "It converges" if schedule.converges else "Convergence is not proven"
    rounds = counted(schedule.rounds, "round")
    return f"{outcome}: after {rounds} the error is at most {text_up(schedule.error)} of the first."


def fragility_warning(schedule: CertifiedSchedule) -> list[str]:
    """What must be said before anything else, if small slips take away half of the error's digits."""
    if not schedule.converges:
        return []
    harms, shaken, rounding = [], schedule.shaken_error, schedule.rounding["float64"]
    guarded = target_of(schedule).uncertainty.weight_error >= USUAL_WEIGHT_ERROR
    if shaken is not None and not guarded and shaken > math.sqrt(max(schedule.error, _USUAL_TOL)):
        harms.append(
            f"under {_shake(schedule)} its error can be {text_up(shaken, 3)}, not {text_up(schedule.error, 3)}"
        )
    if rounding > max(schedule.error, schedule.tol or _USUAL_TOL):
        harms.append(f"the agents' own rounding in float64 can grow to about {rounding:.1e} of their values")
    if shaken is None and not harms and any(hi < lo * (1 + USUAL_WEIGHT_ERROR) for lo, hi in schedule.spectrum.bands):
        return [
            Remark(
                "This schedule depends on exact eigenvalues, and can be useless in practice.",
                "--weight-error cannot be used with negative weights: give wider bands with --interval.",
            )
        ]
    if not harms:
        return []
    return [
        Remark(
            f"This schedule can be useless in practice: {', and '.join(harms)}.",
            "Make one with --weight-error 0.01, or with as much as your weights can be off.",
        )
    ]


def schedule_statements(schedule: CertifiedSchedule, target: Target) -> Statements:
    rounds = counted(schedule.rounds, "round")
    if schedule.converges:
        scope = "On every fixed network of this kind" if target.uncertain or not target.network else "On this network"
        yield (
            GUARANTEED,
            f"{scope}, after {rounds} the agents' distance from their average is at most {text_up(schedule.error)} of "
            "what it was.",
        )
        yield GUARANTEED, Remark("That is for the gains exactly as the float64 numbers that are saved.", general=True)
    yield from _floors(schedule, target)
    yield _repetition(schedule)
    if schedule.period > 1:
        late = counted(schedule.period - 1, "step")
        yield GUARANTEED, f"Waiting covers any delay of up to {late}, as long as the agents begin each round together."
    yield from enclosure_statements(schedule.spectrum)
    yield (
        NOT_GUARANTEED,
        Remark(
            "The peak and the rounding are computed in floating point, not proven. The rounding is what the agents' "
            "own arithmetic can add to the result, as a share of their largest value.",
            general=True,
        ),
    )
    yield (
        NOT_GUARANTEED,
        Remark(
            "The error assumes that the network is fixed, that no message is lost, and that all agents count the "
            "rounds from the same start. It holds after the last round, and not before.",
            general=True,
        ),
    )
    sentence = "Assumes a fixed network, no loss, and agents in step. The peak is not proven."
    yield NOT_GUARANTEED, Remark(sentence, "See --explain.", brief=True)
    if schedule.peak > _LARGE_PEAK and schedule.converges:
        yield (
            ADVICE,
            f"On the way the error grows to {text_up(schedule.peak, 3)} times the first. Leave the values room.",
        )
    if schedule.rounding["float32"] > max(1e-3, schedule.error) and schedule.converges:
        yield ADVICE, "In float32 the agents' rounding can swamp the result. Run this schedule in float64."


def _floors(schedule: CertifiedSchedule, target: Target) -> Statements:
    who = "No protocol whose agents share their gains, with any memory,"
    claims = []
    if schedule.error_floor:
        claims.append(f"has an error below {text_down(schedule.error_floor)} after {counted(schedule.rounds, 'round')}")
    if (least := schedule.rounds_floor or 1) > 1:
        claims.append(f"reaches {schedule.tol:g} in fewer than {counted(least, 'round')}")
    if claims:
        yield GUARANTEED, f"{who} {', or '.join(claims)}{_floor_scope(schedule, target)}."
        yield GUARANTEED, Remark("Gains that differ by node, or other link weights, can beat that floor.", general=True)
    if not schedule.error_floor and schedule.error > 1e-10 and is_designed(schedule):
        yield NOT_GUARANTEED, "No floor is proven for this error, since too few of the target's eigenvalues are known."
    elif schedule.tol and least < schedule.rounds:
        yield NOT_GUARANTEED, f"A schedule of {least:,} to {schedule.rounds - 1:,} rounds is not ruled out."


def _floor_scope(schedule: CertifiedSchedule, target: Target) -> str:
    if target_of(schedule).whole_band:
        return ", on the whole band between the ends; your target may be far easier"
    if target.uncertain or not target.network:
        return ", on the worst network of this kind; yours may be easier"
    return ""


def _repetition(schedule: CertifiedSchedule) -> tuple[str, str]:
    if not schedule.converges:
        return NOT_GUARANTEED, "If the agents repeat the schedule, the error may grow with each pass."
    return GUARANTEED, Remark(
        "If the agents repeat the schedule, each pass multiplies the error by that factor again: a rate of "
        f"{text_up(schedule.repeat_rate)} for each round.",
        general=True,
    )
