"""The layout that `design`, `schedule` and `certify` share: the answer first, and all of it on one screen."""

from dataclasses import dataclass

from memcon.cli.terminal import say, say_sections, say_table, say_wrapped
from memcon.statements.glossary import terms_in
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, WARNING, Rows, Sections


@dataclass(frozen=True)
class Answer:
    title: str
    sections: Sections
    tables: list[Rows]
    rule: list[str]
    verdict: str = ""

    def say(self, explain: bool) -> None:
        said = dict(self.sections)
        for warning in said.pop(WARNING, []):
            say_wrapped(warning)
        say_wrapped(self.title)
        if self.verdict:
            say_wrapped(self.verdict)
        for sentence in said.pop(GUARANTEED):
            say_wrapped(sentence, "  - ")
        for table in self.tables:
            say_table(table)
        say("", *("  " + line for line in self.rule))
        if explain:
            labels = [cell for table in self.tables for row in table for cell in row]
            say_sections(said | {"Terms": terms_in([self.title, *labels, *self.rule, *self.sections[GUARANTEED]])})
            return
        say("Bear in mind")
        for sentence in (*said[ADVICE], *said[NOT_GUARANTEED]):
            say_wrapped(sentence, "  - ")
