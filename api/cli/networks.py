"""`memcon spectrum` and `memcon weights`."""

from typing import Annotated

from click import Choice, option

import memcon
from memcon.cli.flags.common import OneNetwork
from memcon.cli.flags.output import OutputFlags, check_json_has_stdout, note_written
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.help import DIRECTIONS
from memcon.cli.terminal import note, say, say_json, say_table, say_wrapped
from memcon.cli.typed import command
from memcon.models.spectrum import kappa_up
from memcon.models.support.exact import text_up
from memcon.robust.proofs.rates.rate import spectral_gap
from memcon.statements.directed import gossip_sentence
from memcon.statements.network import baseline_rows, bound_sentence, imbalance_sentence, weighted_mean

_BASIS = {
    "proven": "The enclosures are proven, rounding included.",
    "probable": "The enclosures are probable: the chance that the random start missed an eigenvalue is at most 1e-9.",
}


@command()
def spectrum(source: OneNetwork, output: OutputFlags, reading: ReadingFlags) -> None:
    """Enclose λ2 and λN of a network's Laplacian, or its complex eigenvalues."""
    from memcon.models.networks.leaders import imbalance

    output.check([source])
    network = reading.network(source)
    found = memcon.enclose_eigenvalues(network, rng=reading.seed)
    output.draw(lambda ax: memcon.plots.eigenvalues(found.spectrum, ax=ax))
    note(*found.caveats)
    if output.as_json:
        say_json(found.to_dict() | ({"imbalance": imbalance(network)} if network.directed else {}))
        return
    say(f"Laplacian eigenvalues of {network.name}")
    least, greatest = (f"in {found.headline()[key]}" for key in ("lambda_2", "lambda_n"))
    if discs := found.spectrum.discs:
        tallest = ["imaginary parts", f"at most {text_up(max(y + radius for _, y, radius in discs) * (1 + 1e-15), 7)}"]
        say_table([["least real part", least], ["greatest real part", greatest], tallest])
    else:
        say_table([["λ2", least], ["λN", greatest], ["κ", f"at most {text_up(kappa_up(found.spectrum), 7)}"]])
    say("", _BASIS[found.basis])
    if network.directed:
        say_wrapped(f"The network is directed. Its agents agree on {weighted_mean(network)}.")
        if imbalance(network):
            say_wrapped(imbalance_sentence(network))
    if network.mixing:
        say_wrapped(gossip_sentence(spectral_gap(found.spectrum), network.transposed))


@command(refuses=DIRECTIONS)
def weights(
    source: OneNetwork,
    allow_negative: Annotated[
        bool, option("--allow-negative", is_flag=True, help="Let weights be negative, which can lower κ a little more.")
    ],
    method: Annotated[
        str,
        option("--method", type=Choice(["auto", "sdp", "first-order"]), default="auto", help="By default, by size."),
    ],
    time_limit: Annotated[
        float,
        option(
            "--time-limit",
            type=float,
            default=60.0,
            show_default=True,
            metavar="SECONDS",
            help="Then certify the best so far.",
        ),
    ],
    file: Annotated[
        str | None,
        option("-o", "--output", metavar="FILE", help="Write the weighted network, in the format of the extension."),
    ],
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Choose the link weights that minimise κ = λN/λ2, and so the one-tap rate."""
    from memcon.models.formats.writers import writer_for
    from memcon.plots.graphs import check_drawable

    output.check([source], [file])
    check_json_has_stdout(output.as_json, file)
    if file:
        writer_for(file)
    network = reading.network(source)
    if output.plot:
        check_drawable(network)
    found = memcon.optimal_weights(
        network, rng=reading.seed, allow_negative=allow_negative, method=method, time_limit=time_limit
    )
    output.draw(lambda ax: memcon.plots.network(found.network, ax=ax))
    if file:
        memcon.write_network(found.network, file)
        note_written(file)
    if network.loses_messages:
        note("The measured losses are left out: the weights are chosen as if every message arrived.")
    if not found.finished:
        note("The search was cut short, so these are the best weights until then. A longer --time-limit may lower κ.")
    if output.as_json:
        say_json(found.to_dict())
        return
    say(f"Link weights for {network.name}")
    say_table(baseline_rows(found))
    say("")
    rate = f"With the designed weights the one-tap rate is {text_up(found.rate)} ({found.basis})."
    say_wrapped(f"{rate} {bound_sentence(found, allow_negative)}" + ("" if file else " Add -o FILE to keep them."))
