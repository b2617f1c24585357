"""Published files, which are not shipped with memcon. docs/benchmarks.md says where each comes from."""

import numpy as np
import pytest

import memcon

from oracles import gamma_star, public_network, slow

# Nodes and links of the largest component, then dense λ2 and λN without weights and, if there are any, with them.
FILES = {
    "Abilene.graphml": (11, 14, 0.3238055853, 5.34951804),
    "Cogentco.graphml": (197, 243, 0.008653222463, 10.37745161),
    "DialtelecomCz.graphml": (138, 151, 0.007761268681, 7.303314652),
    "Kdl.gml": (754, 895, 0.001943029666, 8.304710545),
    "CA-GrQc.txt": (4158, 13422, 0.03530668953, 82.17441142),
    "as20000102.txt": (6474, 12572, 0.08803079535, 1459.002662),
    "karate.gml": (34, 78, 0.4685252267, 18.13669597),
    "power.gml": (4941, 6594, 0.0007592122114, 20.10961638),
    "jagmesh7.mtx": (1138, 3156, 0.003801596789, 8.908572395),
    "ca-netscience.mtx": (379, 914, 0.01520379079, 35.05012633),
    "out.subelj_euroroad_euroroad": (1039, 1305, 0.001160296305, 11.19100864),
    "USAir97.net": (332, 2126, 0.1204842021, 140.029429, 0.0008916645997, 11.49409872),
    "airlines-sample.gexf": (235, 1297, 0.4508057308, 131.0421419),
    "los_adj.csv": (206, 1313, 0.118610543, 26.22871488, 0.02654560688, 11.97562541),
    "minnesota.mat": (2640, 3302, 0.0008449385944, 6.87955442, 0.0008456131138, 6.87955442),
    "miserables.json": (77, 254, 0.2050000544, 37.09455646, 0.554360278, 174.5459627),
    "mote_locs.txt": (54, 107, 0.09195356619, 8.059558321),
}
LARGE = ("Kdl.gml", "power.gml", "jagmesh7.mtx", "out.subelj_euroroad_euroroad", "as20000102.txt")


@pytest.mark.parametrize("name", [slow(name) if name in LARGE else name for name in FILES])
def test_from_the_file_to_a_simulated_design(command, name):
    path, (nodes, links, *ends) = public_network(name), FILES[name]
    radius = 6.5 if name == "mote_locs.txt" else None
    flags = f"--radius {radius}" if radius else "--largest-component"
    for weights, listed in (("--unweighted", ends[:2]), ("", ends[-2:])):
        found = command.json("spectrum", path, flags, weights)
        assert (found["nodes"], found["edges"], found["basis"]) == (nodes, links, "proven")
        for (lo, hi), value in zip((found["lambda_2"], found["lambda_n"]), listed):
            assert lo <= value * (1 + 5e-10) and value * (1 - 5e-10) <= hi <= 1.001 * lo

    design = command.json("design", path, flags, "-o d.json")
    assert design["rate"] == pytest.approx(gamma_star(*ends[-2:]), abs=1e-9 if nodes <= 2000 else 1e-4)
    command("certify --protocol d.json")

    x0 = np.random.default_rng(0).uniform(100, 200, nodes)
    run = memcon.simulate(
        memcon.Protocol.load("d.json"), memcon.read_network(path, radius=radius, largest_component=True), x0
    )
    assert run.converged and run.steps <= design["steps"]
    assert abs(run.state.mean() - x0.mean()) <= 1e-10 * 200


def test_abilene_with_a_link_down():
    assert memcon.spectrum_of(public_network("Abilene.graphml"), link_failures=1).lo == pytest.approx(
        0.15995950, abs=5e-9
    )
