"""`memcon schedule`."""

import sys
from dataclasses import replace
from typing import Annotated

from click import option

from memcon.cli.answer import say_answer
from memcon.cli.flags.common import Explain
from memcon.cli.flags.design import NumberFlags, WorstCase
from memcon.cli.flags.output import OutputFlags, check_extension, is_stdout, note_written
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.help import DIRECTIONS, SURVEY
from memcon.cli.terminal import aligned, note, say_json
from memcon.cli.typed import command
from memcon.design.designer import Designer
from memcon.robust.problems.mixes import SCHEDULE, check_mix
from memcon.statements.account import account_of

_MOST_ROUNDS_SHOWN = 6
_REFUSED = ("--switching", "--loss", "--loss-model", "--max-weight", "--ellipse", "--disc", *SURVEY, *DIRECTIONS)


@command("--interval", "--weight-error", "--json", "--plot", refuses=_REFUSED)
def schedule(
    target: TargetFlags,
    rounds: Annotated[int | None, option("--rounds", type=int, metavar="K", help="The least error after K rounds.")],
    tol: Annotated[
        float | None, option("--tol", type=float, help="The fewest rounds that reach this error.  [default: 1e-06]")
    ],
    worst_case: WorstCase,
    numbers: NumberFlags,
    file: Annotated[str | None, option("-o", "--output", metavar="FILE", help="Save the schedule as JSON.")],
    explain: Explain,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Choose gains that change by round, for agents that count rounds, and prove their error.

    It also proves how well any protocol whose agents share their gains could do, whatever its memory.
    """
    output.check(target.networks, [file], explain)
    check_extension(file, "JSON")
    resolved = target.resolve(target.sources(reading), reading.seed)
    check_mix(resolved, SCHEDULE)
    designer = Designer(resolved, digits=numbers.digits, float32=numbers.float32, fixed_point=numbers.fixed_point)
    result = designer.schedule(rounds, tol=tol, worst_case=worst_case)
    output.draw_guarantee(result)
    if file:
        result.save(file)
        note_written(file)
    account = account_of(result)
    if output.as_json:
        if not is_stdout(file):  # the file is this same object
            say_json(result.to_dict())
        note(*account.notes)
    else:
        rule = list(account.rule)
        if explain or result.rounds <= _MOST_ROUNDS_SHOWN:
            rule += aligned(account.gains)
        elif not file:
            rule.append("Add -o FILE, --json or --explain for the gains.")
        say_answer(replace(account, verdict="", rule=rule, brief_rule=rule), explain)
    sys.exit(0 if result.converges else 1)
