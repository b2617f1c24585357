"""A command's --help, in groups."""

import click

EVERYDAY = "Options"
SURVEY = ("--delivery", "--loss-column", "--min-delivery")
DIRECTIONS = ("--directed", "--transpose")


class GroupedCommand(click.Command):
    """`headings` has the heading of each parameter, by its name. The flags in `refuses` are not listed."""

    headings: dict[str, str]
    refuses: tuple[str, ...]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {EVERYDAY: []}
        for flag in self.get_params(ctx):
            record = flag.get_help_record(ctx) if isinstance(flag, click.Option) else None
            if record and flag.opts[0] in self.refuses:
                # Of a pair such as --directed / --undirected, the second may still apply.
                record = (flag.secondary_opts[0], "Take each link to work both ways.") if flag.secondary_opts else None
            if record:
                groups.setdefault(self.headings.get(flag.name or "", EVERYDAY), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
