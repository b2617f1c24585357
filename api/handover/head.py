"""What the head comment of an exported agent says."""

import re
import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import Any

from memcon.handover.arithmetic import DOUBLE, FIXED, Arithmetic
from memcon.models.protocol import Protocol
from memcon.models.schedule import Schedule
from memcon.models.support.errors import counted
from memcon.models.support.exact import full, text_up
from memcon.models.uncertainty import BOTH_WAYS, CATCH_UP, ONE_WAY
from memcon.robust.certificate import Certificate, Proof, loss_of, rate_text, target_of
from memcon.robust.rates.exact import rate_bounds
from memcon.robust.saved.assumptions import assumptions
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.statements.directed import transient_warnings
from memcon.statements.radio import drift_text
from memcon.statements.schedule import fragility_warning
from memcon.statements.subject import GUARANTEED, NOT_GUARANTEED, WARNING, Sections

_MOST_LISTED_ARCS = 400
_SPELLED = str.maketrans({"∪": "and", "−": "-", "–": "-"})


@dataclass(frozen=True)
class Source:
    """What is exported. `arcs` are (listener, neighbour, weight), if the network is known."""

    rule: Protocol | Schedule
    proof: Proof | None = None
    description: str = ""
    arcs: tuple[tuple[Any, ...], ...] = ()
    weight_error: float = 0.0

    @property
    def largest_degree(self) -> int:
        return max(Counter(listener for listener, *_ in self.arcs).values(), default=0)

    def listed_links(self, width: int) -> list[str]:
        """A line or so for each agent: its neighbours, with their weights."""
        heard: dict[str, list[str]] = {}
        for listener, neighbour, weight in self.arcs if len(self.arcs) <= _MOST_LISTED_ARCS else ():
            heard.setdefault(f'"{listener}"', []).append(f'"{neighbour}" {full(weight)}')
        lines = (inert(f"{listener}: {', '.join(others)}") for listener, others in heard.items())
        return [part for line in lines for part in textwrap.wrap(line, width, subsequent_indent="    ")]


def inert(text: str) -> str:
    """ASCII on one line that cannot end a comment, start one, or join the next line to it in C or Python."""
    return re.sub(r"[^ -~]|[\\*]|(?<=\?)\?", lambda match: f"<U+{ord(match[0]):04X}>", text.translate(_SPELLED))


def head_sections(source: Source, numbers: Arithmetic, language: str) -> Sections:
    proof = source.proof
    return {
        "Made from": [f"{source.description}."] * bool(source.description),
        WARNING: _warnings(proof),
        GUARANTEED: [_guarantee(proof)] if proof else [],
        NOT_GUARANTEED: _computed(proof)
        if proof
        else ["Nothing is proven of these parameters. `memcon certify -o FILE` does that."],
        "Assumed": assumptions(proof) if proof else [],
        "Running it": _running(source),
        "Numbers": _python_numbers(source, numbers) if language == "python" else _c_numbers(numbers),
    }


def _guarantee(proof: Proof) -> str:
    if isinstance(proof, CertifiedSchedule):
        return (
            f"Each pass of {counted(proof.rounds, 'round')} multiplies the agents' distance from their average by at "
            f"most {text_up(proof.error)}."
        )
    mean = "their average" if proof.spectrum.normal else "a weighted mean, set by the links' directions"
    if proof.loss_model == ONE_WAY:
        mean = f"a value that misses {mean}"
    error = "root-mean-square error" if loss_of(proof) else "error"
    rate = text_up(proof.switching.rate * (1 + 1e-15), 9) if proof.switching else rate_text(proof)
    return (
        f"The agents agree on {mean}. In the long run the {error} shrinks by a factor of {rate} or better at each step."
    )


def _warnings(proof: Proof | None) -> list[str]:
    if not isinstance(proof, Certificate):
        return fragility_warning(proof) if proof else []
    if loss_of(proof) and rate_bounds(proof.protocol, proof.spectrum).high >= 1:
        return ["These gains count on the losses. If far fewer messages are lost, the agents can diverge."]
    return transient_warnings(proof)


def _computed(proof: Proof) -> list[str]:
    figures = []
    if isinstance(proof, Certificate) and proof.steps and not proof.switching:
        figures.append(f"{proof.steps:,} steps reach an error of {proof.tol:g}")
    if (proof.peak or 0) > 1.05:
        figures.append(f"the error can first grow {proof.peak:.3g}-fold")
    if isinstance(proof, Certificate) and proof.loss_model == ONE_WAY and proof.drift is not None:
        figures.append(f"for independent readings the root-mean-square miss is {drift_text(proof)} standard deviations")
    return [f"Computed, and not proven: {'; '.join(figures)}."] if figures else []


def _running(source: Source) -> list[str]:
    rule, proof = source.rule, source.proof
    model = rule.loss_model if isinstance(rule, Protocol) else None
    said = ["In each step, every agent broadcasts its message, and then steps with those of its neighbours."]
    if not proof or proof.spectrum.normal:
        said.append("The two ends of a link must use the same weight.")
    if rule.period > 1:
        said.append(
            f"A period has {rule.period} steps, and the message stays the same throughout. Step in every one. Only the "
            "last step of a period reads the messages: give it those that were sent in that period."
        )
    if isinstance(proof, Certificate) and (age := target_of(proof).uncertainty.delay // rule.period):
        said.append(
            f"Step with the messages that were sent {counted(age, 'update')} earlier, and until there are any with the "
            "first ones. The agent compares them with its own of that age."
        )
    said.append(
        {
            None: "A lost message is left out. That moves the average, and can make the agents diverge.",
            ONE_WAY: "A lost message is left out. Each loss and each change of a reading adds to the miss.",
            BOTH_WAYS: "If a link's exchange fails, both of its ends must count it as lost, or the average moves.",
            CATCH_UP: "A message is a coded running total and no value. The next one makes up for any that is lost.",
        }[model]
    )
    if model == CATCH_UP:
        said.append(
            "An outage, a long run of lost messages, is outside the guarantee. While it lasts an agent that still "
            "hears others can run away, and what was missed then arrives at once."
        )
    if isinstance(rule, Schedule):
        said.append(
            f"After {counted(rule.rounds, 'round')} the schedule starts again. Read the value, and change the reading, "
            "between passes: what changes within a pass is first amplified by the rest of it."
        )
    else:
        when = "at the start of the next period" if rule.period > 1 else "with the next message"
        said.append(f"A new reading takes effect {when}, and the agents then head for the new average.")
    return said


def _accuracy(numbers: Arithmetic) -> list[str]:
    if numbers.accuracy is None:
        return ["How far rounding can move the result is not known."]
    return [
        f"With readings between -{numbers.range:g} and {numbers.range:g}, rounding leaves the agents within "
        f"{numbers.accuracy:g} of the result, however long they run. That is an estimate, and is not proven."
    ]


def _python_numbers(source: Source, numbers: Arithmetic) -> list[str]:
    said = ["The constants are the certified ones, bit for bit. A reading is anything that adds and scales."]
    if isinstance(source.rule, Protocol) and source.rule.loss_model == CATCH_UP:
        said.append("A message is a pair: the total, and what its rounding left over. The totals limit no outage.")
    return said + _accuracy(numbers)


def _c_numbers(numbers: Arithmetic) -> list[str]:
    said = ["The constants are the certified ones, bit for bit.", *_accuracy(numbers)]
    if numbers.type == FIXED:
        bits = numbers.fraction_bits or 0
        said.append(
            f"Readings, values and weights are 32-bit integers in units of 2^-{bits}; MEMCON_REAL(x) converts to them. "
            f"A value that passes {2 ** (31 - bits):,} is clipped."
        )
    if numbers.type != DOUBLE:
        said.append("The type must hold the link weights exactly, unless the design allows for a weight error.")
    if numbers.lightest_weight:
        said.append(f"A weight below {numbers.lightest_weight:g} that has to be rounded can make the agents diverge.")
    if numbers.outage is not None:
        said.append(
            f"The totals wrap around, in units of 2^{-(numbers.fraction_bits or 0)}. Send every bit of a message. "
            f"They have room for an outage of {numbers.outage:,} messages in a row, if the values stay within the "
            "range during it, and for a longer one in proportion as the neighbours are closer. Past that room the "
            "result can be wrong until all agents start again."
        )
    return said
