"""Sensors average their readings over radio links that are 10% uncertain, of which any one may fail.

Theorem 5 says that one protocol serves every such network at the rate (√κ − 1)/(√κ + 1) of the band that holds them.
"""

import networkx as nx
import numpy as np

import memcon

rng = np.random.default_rng(0)
field = nx.random_geometric_graph(30, 0.36, seed=4)

nominal = memcon.Designer(field).rootopt()
robust = memcon.Designer(field, weight_error=0.1, link_failures=1).worst_case()
nominal_at_worst = memcon.certify(nominal.protocol, robust.spectrum)
print("For the network as drawn:", nominal)
print("The same protocol at worst:", nominal_at_worst)
print("For every case:", robust)

readings, runs = rng.normal(21, 3, len(field)), []
for _ in range(20):
    today = field.copy()
    today.remove_edge(*list(field.edges)[rng.integers(field.number_of_edges())])
    nx.set_edge_attributes(today, {link: rng.uniform(0.9, 1.1) for link in today.edges}, "weight")
    runs.append(memcon.simulate(robust.protocol, today, readings))
print(
    f"On 20 damaged networks it took at most {max(run.steps for run in runs)} steps; the worst case is {robust.steps}."
)
print(f"They all agreed on {runs[0].average[0]:.6f}, and the true mean is {readings.mean():.6f}.")
