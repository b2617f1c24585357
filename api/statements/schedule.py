"""A schedule: what is proven of it, and whether it is safe to run."""

import math

from memcon.design.review import ScheduleReview
from memcon.models.schedule import Schedule
from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import full, text_down, text_up
from memcon.models.uncertainty import percent
from memcon.robust.certified_schedule import USUAL_WEIGHT_ERROR, CertifiedSchedule
from memcon.robust.targets import Target
from memcon.statements.directed import mixing_name
from memcon.statements.rate import enclosure_statements, proof_word, scope
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, Rows, Statements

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


def schedule_figures(review: ScheduleReview, *, brief: bool = False) -> Rows:
    """`brief` leaves out the floor, which a sentence gives too, and the rounding, which warns if it matters."""
    schedule, further, word = review.schedule, review.further_error, proof_word(review.schedule.spectrum)
    rows = [["", "this schedule"], [f"error ({word})", text_up(schedule.error)]]
    if schedule.error_floor and not brief:
        rows.append([f"floor for shared gains ({word})", text_down(schedule.error_floor)])
    if schedule.period > 1:
        rows.append(["steps, with the waiting", f"{schedule.rounds * schedule.period:,}"])
    if further is not None:
        rows.append([f"error {_further(schedule.target)} ({word})", text_up(further, 3)])
    rows.append(["peak error", text_up(schedule.peak, 5)])
    return rows + [[f"rounding in {name}", f"{size:.1e}"] for name, size in schedule.rounding.items() if not brief]


def _further(target: Target) -> str:
    """What a schedule's further error is proven under."""
    if not (own := target.uncertainty.weight_error):
        return "under a 1% weight error"
    if target.from_file:
        # Only the file says that its bands allow for a weight error.
        return f"on bands {text_down(100 * USUAL_WEIGHT_ERROR / (1 + own) * (1 - 1e-9), 2)}% wider"
    return f"under a weight error of {percent(own + USUAL_WEIGHT_ERROR)} in all"


def schedule_verdict(schedule: CertifiedSchedule) -> str:
    outcome = "It converges" if schedule.converges else "Convergence is not proven"
    rounds = counted(schedule.rounds, "round")
    return f"{outcome}: after {rounds} the error is at most {text_up(schedule.error)} of the first."


def fragility_warning(review: ScheduleReview) -> list[str]:
    """What must be said before anything else: that a small slip takes half of the error's digits, or all of them."""
    schedule, further, target = review.schedule, review.further_error, review.schedule.target
    if not schedule.converges:
        return []
    effects, rounding = [], schedule.rounding["float64"]
    guarded = target.uncertainty.weight_error >= USUAL_WEIGHT_ERROR
    if further is not None and further > (1 if guarded else math.sqrt(max(schedule.error, _USUAL_TOL))):
        effects.append(f"{_further(target)} its error can be {text_up(further, 3)}, not {text_up(schedule.error, 3)}")
    if rounding > max(schedule.error, schedule.tol or _USUAL_TOL):
        effects.append(f"the agents' own rounding in float64 can grow to about {rounding:.1e} of their values")
    if effects:
        tip = "Make one with --weight-error 0.01, or with as much as your weights can be off."
        if guarded:
            tip = "If your weights can be off by more, raise --weight-error."
        return [Remark(f"This schedule can be useless in practice: {', and '.join(effects)}.", tip)]
    if further is None and any(hi < lo * (1 + USUAL_WEIGHT_ERROR) for lo, hi in schedule.spectrum.bands):
        tip = "--weight-error cannot be used with negative weights: give wider bands with --interval."
        return [Remark("This schedule depends on exact eigenvalues, and can be useless in practice.", tip)]
    return []


def schedule_statements(review: ScheduleReview) -> Statements:
    schedule, target = review.schedule, review.schedule.target
    rounds = counted(schedule.rounds, "round")
    if schedule.converges:
        yield (
            GUARANTEED,
            f"{scope(target)}, after {rounds} the agents' distance from their average is at most "
            f"{text_up(schedule.error)} of what it was.",
        )
        yield GUARANTEED, Remark("That is for the gains exactly as the float64 numbers that are saved.", general=True)
    yield from _floors(schedule, target)
    yield _repetition(review)
    if schedule.period > 1:
        late = counted(schedule.period - 1, "step")
        yield GUARANTEED, f"Waiting covers any delay of up to {late}, as long as the agents begin each round together."
    yield from enclosure_statements(target)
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
    if (start := review.random_start) and start.gossip_error < 0.99 * start.error:
        yield (
            ADVICE,
            f"From random values, plain gossip with α = {start.gossip_gain:.3g} ends lower: at about "
            f"{start.gossip_error:.2g}, against {start.error:.2g}. A schedule is made for the worst start.",
        )
    if schedule.peak > _LARGE_PEAK and schedule.converges:
        yield (
            ADVICE,
            f"On the way the error grows to {text_up(schedule.peak, 3)} times the first. Leave the values room.",
        )
    if schedule.rounding["float32"] > max(1e-3, schedule.error) and schedule.converges:
        yield ADVICE, "In float32 the agents' rounding can swamp the result. Run this schedule in float64."


def _floors(schedule: CertifiedSchedule, target: Target) -> Statements:
    who = "no protocol whose agents share their gains, with any memory,"
    claims = []
    if schedule.error_floor:
        claims.append(f"has an error below {text_down(schedule.error_floor)} after {counted(schedule.rounds, 'round')}")
    if (least := schedule.rounds_floor or 1) > 1:
        claims.append(f"reaches {schedule.tol:g} in fewer than {counted(least, 'round')}")
    if claims:
        yield GUARANTEED, f"From the worst start, {who} {', or '.join(claims)}{_floor_scope(target)}."
        yield GUARANTEED, Remark("Gains that differ by node, or other link weights, can beat that floor.", general=True)
    if not schedule.error_floor and schedule.error > 1e-10 and schedule.designed:
        yield NOT_GUARANTEED, "No floor is proven for this error, since too few of the target's eigenvalues are known."
    elif schedule.tol and least < schedule.rounds:
        yield NOT_GUARANTEED, f"A schedule of {least:,} to {schedule.rounds - 1:,} rounds is not ruled out."


def _floor_scope(target: Target) -> str:
    if target.whole_band:
        return ", on the whole band between the ends; your target may be far easier"
    if target.uncertain or not target.network:
        return ", on the worst network of this kind; yours may be easier"
    return ""


def _repetition(review: ScheduleReview) -> tuple[str, str]:
    if not review.schedule.converges:
        return NOT_GUARANTEED, "If the agents repeat the schedule, the error may grow with each pass."
    return GUARANTEED, Remark(
        "If the agents repeat the schedule, each pass multiplies the error by that factor again: a rate of "
        f"{text_up(review.repeat_rate)} for each round.",
        general=True,
    )
