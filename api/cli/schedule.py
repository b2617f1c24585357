"""`memcon schedule`."""

import sys
from typing import Annotated

from click import option

from memcon.cli.answer import Answer
from memcon.cli.flags.common import Explain
from memcon.cli.flags.design import NumberFlags, WorstCase
from memcon.cli.flags.output import OutputFlags, check_extension, is_stdout, note_written
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.terminal import aligned, note, say_json
from memcon.cli.typed import command
from memcon.design.designer import Designer
from memcon.models.support.errors import MemconError
from memcon.statements.schedule import fragility_warning, gain_rows, schedule_figures, schedule_rule, schedule_title
from memcon.statements.sections import sections

_MOST_ROUNDS_SHOWN = 6


@command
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
    if target.uncertainty.loss_model or target.uncertainty.max_weight is not None:
        raise MemconError("--loss-model and --max-weight are about lost messages, which need `memcon design --loss`.")
    resolved = target.resolve(target.sources(reading), reading.seed)
    designer = Designer(resolved, digits=numbers.digits, float32=numbers.float32, fixed_point=numbers.fixed_point)
    result = designer.schedule(rounds, tol=tol, worst_case=worst_case)
    output.draw_certificate(result)
    if file:
        result.save(file)
        note_written(file)
    if output.as_json:
        if not is_stdout(file):  # the file is this same object
            say_json(result.to_dict())
        for remark in (*fragility_warning(result), *resolved.caveats):
            note(remark)
    else:
        rule, rows = schedule_rule(result, resolved), schedule_figures(result, brief=not explain)[1:]
        if explain or result.rounds <= _MOST_ROUNDS_SHOWN:
            rule += aligned(gain_rows(result))
        elif not file:
            rule.append("Add -o FILE, --json or --explain for the gains.")
        Answer(schedule_title(result, resolved), sections(result, explain=explain), [rows], rule).say(explain)
    sys.exit(0 if result.converges else 1)
