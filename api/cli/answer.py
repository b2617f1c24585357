"""The layout that `design`, `schedule` and `certify` share: the answer first, and all of it on one screen."""

from memcon.cli.terminal import say, say_sections, say_table, say_wrapped
from memcon.statements.account import Account
from memcon.statements.glossary import terms_in
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, WARNING, Rows


def say_answer(account: Account, explain: bool, tables: list[Rows] | None = None) -> None:
    """`tables` take the place of the account's figures."""
    said, rule = account.sections(explain=explain), account.rule if explain else account.brief_rule
    tables = tables or [account.figures if explain else account.brief_figures]
    guaranteed = said.pop(GUARANTEED)
    for line in filter(None, [*said.pop(WARNING), account.title, account.verdict]):
        say_wrapped(line)
    for sentence in guaranteed:
        say_wrapped(sentence, "  - ")
    for table in filter(None, tables):
        say_table(table)
    say("", *("  " + line for line in [*rule, account.flags] if line))
    if explain:
        labels = [cell for table in tables for row in table for cell in row]
        say_sections(said | {"Terms": terms_in([account.title, *labels, *rule, *guaranteed])})
        return
    say("Bear in mind")
    for sentence in (*said[ADVICE], *said[NOT_GUARANTEED]):
        say_wrapped(sentence, "  - ")
