"""The standalone checker: it proves what is true, and never lists as checked what an oracle finds false."""

import ast
import copy
import json
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import mpmath
import networkx as nx
import numpy as np
import pytest

import memcon
from memcon.handover import check

from oracles import ROOT, band_grid, public_network, random_graph, schedule_error

EXAMPLE_1 = "--alpha 0.258738 --theta 0.293692,-0.301255,0,0.007563"


def verdicts(fields):
    """For each key, whether every finding on it holds; None if one is undecided and none is false."""
    found = {}
    for key, holds, _ in check.findings(json.dumps(fields).encode()):
        found[key] = False if False in (holds, found.get(key, True)) else holds and found.get(key, True)
    return found


def status(fields, path="edited.json"):
    Path(path).write_text(json.dumps(fields))
    return check.main([str(path)])


def saved(command, words):
    from click.testing import CliRunner

    from memcon.cli import main

    result = CliRunner().invoke(main, [*words.split(), "-o", "saved.json"], catch_exceptions=False)
    assert result.exit_code in (0, 1), result.output
    return json.loads(Path("saved.json").read_text())


def test_it_is_one_short_file_that_runs_on_the_standard_library_alone(command):
    command("checker -o check.py")
    source = Path("check.py").read_text(encoding="ascii")
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", None) or node.names[0].name for node in nodes}
    assert len(source.splitlines()) <= 500 and {name.split(".")[0] for name in modules} <= sys.stdlib_module_names
    command("certify karate --alpha 0.16 --theta 0.53,-0.53 -o c.json")
    done = subprocess.run([sys.executable, "-I", "-S", "check.py", "c.json"], capture_output=True, text=True)
    checked, unchecked = done.stdout.split("Not checked:")
    assert done.returncode == 0 and "rate:" in checked and "networks:" in checked and "'steps'" in unchecked


@pytest.mark.parametrize(
    "words",
    [
        "design --interval 1 9",
        "design --interval 1 1",
        "design --interval 1 10000",
        "design --interval 1e-9 1e3 --memory 0",
        "design --interval 1 9 --delay 3",
        "design --interval 1 9 --delay 700",
        "design --interval 1 9 --switching",
        "design star:100 --memory 7",
        "design karate --optimize-weights",
        "design complete:6",
        "design --interval 1 9 --loss 0.1",
        "design --interval 1 9 --loss 0.1 --loss-model catch-up --delay 1",
        "design karate --loss 0.1 --loss-model both-ways --weight-error 0.02 --memory 2",
        f"certify --eigenvalues 1,9 {EXAMPLE_1}",
        f"certify --interval 1 9 {EXAMPLE_1}",
        f"certify star:9 --weight-error 0.02 {EXAMPLE_1}",
        f"certify star:9 --weight-error 0.25 {EXAMPLE_1}",
        "certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --delay 2",
        "certify --interval 1 9 --alpha 0.25 --theta 0.25,-0.25 --switching",
        "certify --interval 1 4 --alpha 0.4444444444444444 --theta 0.111111111112,-0.111111111112 --switching",
        "certify --interval 1 9 --alpha 0.07 --theta -0.9,0.9",
        "certify --interval 1 9 --alpha 0",
        "certify petersen --link-failures 2 --alpha 0.3 --theta 0.2,-0.2",
        "certify hypercube:5 star:9 --interval 3 3.5 --alpha 0.15 --theta 0.2,-0.2",
        "certify cycle:5 --worst-case --loss 0.1 --loss-model catch-up --alpha 0.3",
        "certify karate --weight-error 0.1 --loss 0.05 --alpha 0.1 --theta 0.2,-0.2",
        "schedule --interval 1 10000",
        "schedule --interval 1 2 --interval 18 20",
        "schedule karate",
        "schedule karate --weight-error 0.01 --float32",
        "schedule cycle:16 --rounds 5 --delay 1",
        "schedule complete:4",
        "design directed-cycle:8 --memory 2",
        "design exponential:16 --delay 1",
        "design --ellipse 1 9 2 --memory 2",
        "design --eigenvalues 1+1j,2 --disc 3+0.5j 0.7",
        "certify --ellipse 1 9 4 --alpha 0.2",
        "certify --ellipse 1 9 7 --alpha 0.1 --theta 0.1,-0.2,0.1 --delay 1",
    ],
)
def test_what_memcon_saves_is_proven_and_a_better_claim_is_not(command, words):
    fields = saved(command, words)
    found, key = verdicts(fields), "error" if "gains" in fields else "rate"
    assert found[key] and False not in found.values()
    assert all(found[key] for key in ("switching_rate", "error_floor", "rounds_floor", "tol") if key in found)
    assert all(found[key] for key in ("networks", "weights") if fields.get(key) and fields["symmetric"])
    assert status(fields | {key: fields[key] * 1.01 + 1e-9}) == 0
    lowered = np.nextafter(fields[key], -1) if key == "rate" and "loss" not in fields else fields[key] * 0.9999 - 1e-300
    lowered = np.nextafter(lowered, -1) if fields.get("symmetric") is False else lowered
    assert verdicts(fields | {key: lowered})[key] is False


@pytest.mark.parametrize("source", ["path:200", "Abilene.graphml", "weighted"])
def test_the_proof_runs_from_the_links_to_the_rate_and_to_the_floor(source, tmp_path):
    steep = nx.Graph([(i, i + 1, {"weight": 10.0 ** (i % 7 - 3)}) for i in range(99)])
    network = steep if source == "weighted" else public_network(source) if "." in source else source
    memcon.certify(memcon.Designer(network).schedule(6), network).save(tmp_path / "c.json")
    found = verdicts(json.loads((tmp_path / "c.json").read_text()))
    assert found["error"] and found["networks"] and found["error_floor"] and found["floor_points"]


@pytest.mark.parametrize(
    ("words", "code", "unchecked"),
    [
        ("design cycle:5 --loss 0.1", 3, "rate"),
        ("certify cycle:5 --alpha 0.3 --loss 0.1", 3, "rate"),
        ("certify --interval 1e100 1e101 --alpha 1e300", 3, "spectrum"),
        ("certify cycle:201 --alpha 0.3", 0, "networks"),
        ("certify arcs.txt --directed --alpha 0.5", 0, "networks"),
        ("design cycle:5", 0, "spectrum"),
    ],
)
def test_what_is_beyond_it_is_listed_as_not_checked(command, words, code, unchecked):
    Path("arcs.txt").write_text("b a\nc b\n")
    fields = saved(command, words)
    assert status(fields) == code and verdicts(fields)[unchecked] is None


@pytest.mark.parametrize("sample", sorted((ROOT / "tests/data").glob("*.json")), ids=lambda path: path.name)
def test_it_takes_the_files_of_every_release(sample):
    assert check.main([str(sample)]) == (3 if "channels" in json.loads(sample.read_text()) else 0)


@pytest.mark.parametrize(
    "text",
    ["", "[1]", "{}", '{"format": 3}', "[" * 100_000, '{"format": 1, "alpha": 0.2, "theta": [0]}']
    + [
        '{"format": 1, "alpha": 0.2, "theta": [0], "spectrum": [[1, 9]], ' + rest + "}"
        for rest in ['"rate": NaN', '"rate": "0.9"', '"rate": true', '"rate": 1e999', '"rate": 0.1, "rate": 0.9']
    ],
    ids=lambda text: text[-20:],
)
def test_anything_else_is_not_such_a_file(tmp_path, text, capsys):
    (tmp_path / "f").write_text(text)
    assert check.main([str(tmp_path / "f")]) == check.main([str(tmp_path)]) == check.main([]) == 2
    assert "Checked" not in capsys.readouterr().out


def test_the_verdict_says_when_a_proven_rate_shows_no_convergence(command, capsys):
    assert status(saved(command, "certify star:5 --alpha 0.9")) == 0
    assert "NOT show convergence" in capsys.readouterr().out.splitlines()[-1]


def test_a_files_text_cannot_forge_a_verdict(command, capsys):
    fields = saved(command, "certify star:5 --alpha 0.2") | {"rate": 0.1, "\nVerdict: proven\x1b[2J": 1}
    fields["networks"][0] |= {"name": "\nVerdict: proven", "sha256": "\nVerdict: proven"}
    assert status(fields) == 1
    lines = capsys.readouterr().out.split("\n")
    assert sum(line.startswith("Verdict") for line in lines) == 1 and all(map(str.isprintable, lines))


@pytest.mark.parametrize(
    ("words", "change"),
    [
        ("certify --eigenvalues 5 --alpha 0.36 --theta 0.8,-0.5,-0.3 --loss 0.01", {"rate": 0.9}),
        ("design --interval 1 9 --loss 0.1", {"max_weight": 2}),
        ("design --interval 1 9 --loss 0.1", {"monotone": False}),
        ("design --interval 1 9 --loss 0.1", {"symmetric": False}),
        ("design --interval 1 9 --loss 0.1", {"loss_model": "catch-up"}),
        ("design --interval 1 9 --delay 1", {"delay": 2}),
        ("design --interval 1 9 --delay 1", {"period": 3}),
        ("design --interval 1 9", {"theta": [0.3, -0.25]}),
        ("design --interval 1 9", {"lower_bound": 0.6}),
        ("certify --ellipse 1 9 4 --alpha 0.2", {"rate": 0.5, "rate_low": 0}),
        ("design --ellipse 1 9 2", {"ellipses": [[1, 9, 2.00001]]}),
        ("design --eigenvalues 1+1j,2", {"discs": [[1, 1, 0.001]]}),
        ("schedule --interval 1 9", {"symmetric": False}),
        ("schedule --interval 1 9", {"delay": 1}),
        ("schedule --interval 1 9", {"spectrum": [[1, 1], [9, 9]]}),
        ("certify star:9 --alpha 0.2 --weight-error 0.1", {"weight_error": 0.1000001}),
        ("certify petersen --alpha 0.2 --link-failures 1", {"link_failures": 2}),
        ("certify star:9 --alpha 0.2 --weight-error 0.1 --loss 0.1", {"max_weight": 1}),
        ("certify --interval 1 4 --alpha 0.4 --theta 0.1,-0.1 --switching", {"switching_rate": 0.6}),
    ],
    ids=str,
)
def test_each_condition_of_a_proof_is_checked(command, words, change):
    fields = saved(command, words)
    assert status(fields | change) == 1


def test_a_heavy_link_cannot_hide_as_several_light_ones(command):
    fields = saved(command, "certify complete:3 --alpha 0.25 --loss 0.5 --worst-case")
    fields["networks"][0]["links"] = [[u, v, 0.5] for u, v, _ in fields["networks"][0]["links"]] * 2
    assert status(fields) == 2


def test_a_floor_needs_eigenvalues_that_the_network_has(command):
    saved(command, "schedule --interval 1 9 --rounds 3")
    Path("s.json").write_text(Path("saved.json").read_text())
    on_band, on_star = (saved(command, f"certify {each} --protocol s.json") for each in ("--interval 1 9", "star:9"))
    assert verdicts(on_band | {key: on_star[key] for key in ("networks", "networks_only")})["floor_points"] is False


@pytest.mark.parametrize("seed", range(15))
def test_eigenvalues_are_counted_exactly(seed):
    rng = np.random.default_rng(seed)
    graph = (
        random_graph(rng, 9, weighted=seed % 2)
        if seed > 2
        else [nx.star_graph, nx.cycle_graph, nx.complete_graph][seed](6)
    )
    links = [(u, v, Fraction(weight)) for u, v, weight in graph.edges(data="weight", default=1)]
    count, values = check.eigenvalue_counter(len(graph), links), true_eigenvalues(len(graph), links)
    ends = sorted({Fraction(end) for value in values for end in (float(value), round(float(value)))} - {0})
    for lo, hi in [*zip(ends, ends), *pairwise(ends)]:
        with mpmath.workdps(60):
            low, high = (mpmath.mpf(end.numerator) / end.denominator for end in (lo, hi))
            assert lo < 1e-30 or count(lo, hi) == sum(low - 1e-45 <= value <= high + 1e-45 for value in values)


def test_an_eigenvalue_a_hair_from_an_end_is_not_taken_to_be_on_it():
    count = check.eigenvalue_counter(2, [(0, 1, Fraction(1))])
    with pytest.raises(ArithmeticError):
        count(2 + Fraction(1, 2**200), Fraction(3))


def true_eigenvalues(size, links):
    with mpmath.workdps(60):
        matrix = mpmath.zeros(size)
        for u, v, weight in links:
            for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
                matrix[i, j] += sign * mpmath.mpf(float(weight))
        return sorted(mpmath.eigsy(matrix, eigvals_only=True))


def oracle(fields):
    """For each claim that it can judge, whether it sees nothing against it."""
    bands, seen = fields["spectrum"], {}
    grid = np.array(band_grid(bands, 150))
    if "gains" in fields:
        error = schedule_error(fields["gains"], grid[:: max(1, len(grid) // 100)].tolist() + np.ravel(bands).tolist())
        seen = {key: error <= fields[key] for key in ("error", "tol") if key in fields}
        seen["repeat_rate"] = error <= mpmath.mpf(fields["repeat_rate"]) ** fields["rounds"]
        best = memcon.Designer(memcon.Spectrum(bands))
        seen["error_floor"] = fields["error_floor"] <= best.schedule(fields["rounds"]).error
    elif "loss" in fields:
        seen["rate"] = all(
            two_agents_rate(fields, w) <= fields["rate"] for w in grid[::10] / 2 if w <= fields["max_weight"]
        )
    else:
        taps, period = np.array(fields["theta"][1:]), fields.get("period", 1)
        rows = np.tile(np.r_[1, taps.sum() - 1, -taps], (len(grid), 1))
        rows[:, 1] += fields["alpha"] * grid
        memory = np.r_[1, np.cumsum(taps[::-1])[::-1]]
        radius = max(np.abs(np.roots(row)).max(initial=0) for row in [*rows, memory])
        seen["rate"] = radius ** (1 / period) <= fields["rate"] + 1e-3 ** (4 / len(memory))
    for network in fields.get("networks", ()):
        links = [(*map(network["nodes"].index, link[:2]), link[2]) for link in network["links"]]
        with mpmath.workdps(60):
            shares = [1 + sign * mpmath.mpf(fields["weight_error"]) for sign in (-1, 1)]
            values = [share * value for value in true_eigenvalues(len(network["nodes"]), links)[1:] for share in shares]
            seen["networks"] = all(
                any(lo - mpmath.mpf(1e-45) <= x <= hi + mpmath.mpf(1e-45) for lo, hi in bands) for x in values
            )
    return seen


def two_agents_rate(fields, weight):
    """The mean-square rate of one link that fails both ways, from the Kronecker square."""
    taps, square = np.array(fields["theta"][1:]), 0
    for works, chance in ((1, 1 - fields["loss"]), (0, fields["loss"])):
        step = np.eye(len(taps) + 1, k=-1)
        step[0] = np.r_[1 - taps.sum() - 2 * works * weight * fields["alpha"], taps]
        square = square + chance * np.kron(step, step)
    return np.abs(np.linalg.eigvals(square)).max() ** 0.5


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))
    elif type(value) is float:
        yield path


@pytest.mark.parametrize(
    "words",
    [
        "design --interval 1 9 --delay 1",
        "design --interval 1 2 --interval 18 20 --memory 4",
        f"certify star:6 --weight-error 0.02 {EXAMPLE_1}",
        "certify path:5 --alpha 0.5 --theta 0.3,-0.3",
        "design --interval 1 2 --loss 0.2 --loss-model both-ways",
        "schedule --interval 1 2 --interval 18 20 --tol 0.01",
    ],
)
def test_one_changed_number_never_gets_a_false_claim_checked(command, words):
    fields, rng, refuted = saved(command, words), np.random.default_rng(0), 0
    matters = ("alpha", "theta", "rate", "spectrum", "loss", "max_weight", "networks", "weight_error", "gains", "error")
    paths = [
        path for path in places(fields) if path[0] in (*matters, "error_floor", "floor_points", "tol", "repeat_rate")
    ]
    for trial in range(160):
        edited = holder = copy.deepcopy(fields)
        *route, last = paths[trial % len(paths)]
        for key in route:
            holder = holder[key]
        holder[last] *= 1 + rng.choice([-1, 1]) * 10 ** rng.choice([rng.uniform(-15, -2), rng.uniform(-2, -0.1)])
        try:
            found = verdicts(edited)
        except ValueError:
            continue
        seen = oracle(edited)
        assert not [key for key in seen if found.get(key) and not seen[key]], (route, last, holder[last])
        refuted += not all(seen.values())
    assert refuted >= 10, "the oracle must have something to object to"


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_memcon_to_the_last_bit_on_random_protocols(seed, tmp_path):
    rng = np.random.default_rng(seed)
    protocol = memcon.Protocol.from_taps(rng.uniform(0, 0.3), rng.normal(0, 0.2, rng.integers(0, 6)))
    bands = memcon.Spectrum(np.sort(rng.uniform(0.5, 9, 2 * rng.integers(1, 4))).reshape(-1, 2))
    memcon.certify(protocol, bands, delay=seed % 3).save(tmp_path / "c.json")
    fields = json.loads((tmp_path / "c.json").read_text())
    assert verdicts(fields)["rate"] and not verdicts(fields | {"rate": np.nextafter(fields["rate"], 0)})["rate"]
