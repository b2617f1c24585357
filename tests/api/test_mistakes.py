"""Plausible mistakes in Python calls end in MemconError."""

import io

import control
import networkx as nx
import pytest

import memcon
from memcon import plots
from memcon.robust import kharitonov, routh_table

MISTAKES = {
    "an open file": lambda: memcon.read_network(io.StringIO("a b")),
    "a number as the weight": lambda: memcon.read_network("a.csv", weight=2),
    "text as the radius": lambda: memcon.read_network("a.csv", radius="1"),
    "a misspelt attribute": lambda: memcon.Designer(nx.karate_club_graph(), weight="wieght"),
    "bounds as a pair": lambda: memcon.Designer((1, 9)),
    "one eigenvalue": lambda: memcon.Spectrum.points(3),
    "the rounded zero": lambda: memcon.Spectrum.points([2.4e-16, 1, 9]),
    "a design as the protocol": lambda: memcon.certify(memcon.Designer("star:9").rootopt(), "star:9"),
    "a band to simulate on": lambda: memcon.simulate(memcon.Protocol(0.1), memcon.Spectrum.interval(1, 9)),
    "a number as the polynomial": lambda: routh_table(3),
    "a system as the polynomial": lambda: routh_table(control.tf(1, [1, 1])),
    "numbers as the intervals": lambda: kharitonov([1, 2]),
    "a design as the run": lambda: plots.errors(memcon.Designer("star:9").rootopt()),
    "a graph as the comparison": lambda: plots.comparison(nx.path_graph(3)),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_mistakes(mistake):
    with pytest.raises(memcon.MemconError):
        MISTAKES[mistake]()
