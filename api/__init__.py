"""Design consensus protocols with node memory, and prove how fast they are.

>>> import memcon
>>> memcon.Designer(memcon.Spectrum.interval(1, 9)).rootopt().rate
0.5
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from memcon import plots
    from memcon.design.comparison import compare
    from memcon.design.designer import Designer
    from memcon.design.result import Design
    from memcon.design.weights import optimal_weights
    from memcon.html_report import write_report
    from memcon.models.errors import MemconError
    from memcon.models.files.writers import write_network
    from memcon.models.leaders import consensus_weights
    from memcon.models.network import Network
    from memcon.models.protocol import Protocol
    from memcon.models.simulation import simulate
    from memcon.models.sources import read_network
    from memcon.models.spectrum import Spectrum
    from memcon.robust.certificate import Certificate, certify
    from memcon.robust.eigenvalues import enclose_eigenvalues
    from memcon.robust.margin import gain_range, optimal_gain_margin
    from memcon.robust.noise import noise_amplification
    from memcon.robust.targets import GraphFamily, spectrum_of

__all__ = [
    "Certificate",
    "Design",
    "Designer",
    "GraphFamily",
    "MemconError",
    "Network",
    "Protocol",
    "Spectrum",
    "certify",
    "compare",
    "consensus_weights",
    "enclose_eigenvalues",
    "gain_range",
    "noise_amplification",
    "optimal_gain_margin",
    "optimal_weights",
    "plots",
    "read_network",
    "simulate",
    "spectrum_of",
    "write_network",
    "write_report",
]

# Each name is imported when it is first used, so that a design on a band never waits for scipy or matplotlib.
_HOMES = {
    "design.comparison": ["compare"],
    "design.designer": ["Designer"],
    "design.result": ["Design"],
    "design.weights": ["optimal_weights"],
    "html_report": ["write_report"],
    "models.errors": ["MemconError"],
    "models.files.writers": ["write_network"],
    "models.leaders": ["consensus_weights"],
    "models.network": ["Network"],
    "models.protocol": ["Protocol"],
    "models.simulation": ["simulate"],
    "models.sources": ["read_network"],
    "models.spectrum": ["Spectrum"],
    "robust.certificate": ["Certificate", "certify"],
    "robust.eigenvalues": ["enclose_eigenvalues"],
    "robust.margin": ["gain_range", "optimal_gain_margin"],
    "robust.noise": ["noise_amplification"],
    "robust.targets": ["GraphFamily", "spectrum_of"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("memcon")
    if name in ("plots", "models", "robust", "design"):
        return import_module(f"memcon.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"memcon.{home}"), name)
    raise AttributeError(f"module 'memcon' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
