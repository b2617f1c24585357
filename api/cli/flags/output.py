"""Where results go."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from click import option

import memcon
from memcon.cli.flags.common import AsJson
from memcon.cli.terminal import note
from memcon.models.support.errors import MemconError
from memcon.robust.certificate import Certificate


@dataclass(frozen=True)
class OutputFlags:
    plot: Annotated[str | None, option("--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")]
    as_json: AsJson

    def check(self, inputs: Iterable[str | None] = (), files: Iterable[str | None] = ()) -> None:
        if self.plot is not None:
            from memcon.plots.files import picture_format

            picture_format(self.plot)
        check_outputs(inputs, [*files, self.plot])

    def draw(self, *panels: Callable[[Any], Any]) -> None:
        """Draw the panels side by side, if --plot was given."""
        if self.plot is not None:
            from memcon.plots.files import save_picture

            save_picture(self.plot, *panels)
            note(f"Wrote {self.plot}.")

    def draw_certificate(self, certificate: Certificate) -> None:
        protocol, spectrum = certificate.protocol, certificate.spectrum
        self.draw(
            lambda ax: memcon.plots.rate_curve(protocol, spectrum, ax=ax),
            lambda ax: memcon.plots.root_locus(protocol, spectrum, ax=ax),
        )


def check_outputs(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Before any work: each output can be written, and none would overwrite an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in outputs:
        if path is None:
            continue
        real = os.path.realpath(path)
        if real in taken:
            raise MemconError(f"{path!r} is also an input or another output of this run. Choose another name.")
        stream = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
        if not stream and (
            os.path.isdir(real) or not os.path.isdir(folder := os.path.dirname(real)) or not os.access(folder, os.W_OK)
        ):
            raise MemconError(
                f"Cannot write {path!r}. Choose a file in a folder that exists and that you can write to."
            )
        taken.add(real)
