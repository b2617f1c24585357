"""The numerical results of Yi, Chai and Zhang (arXiv:2110.09678): Table II, its six plots, Example 1 and Corollary 2.

Run it to print them and to write paper.png.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import memcon


def from_pairs(text):
    return nx.Graph(pair.split("-") for pair in text.split())


# The last two are reconstructed from the λ2/λN and ρ(W) that the paper prints, since its source has no pictures.
GRAPHS = {
    "cycle": "cycle:8",
    "path": "path:8",
    "star": "star:8",
    "bipartite": "bipartite:3,5",
    "small-world": from_pairs("0-3 0-5 0-6 0-7 1-2 1-5 1-7 2-3 2-4 3-7 4-5 4-7 6-7"),
    "scale-free": from_pairs("0-1 0-3 0-4 0-7 1-3 1-4 1-5 1-6 1-7 2-4 2-7 4-7 5-7 6-7"),
}
SCHEMES = ["bc", "gf", "mem", "gmem", "fir", "optmem"]

print(f"{'Table II':12}", *(f"{name:>7}" for name in ["λ2/λN", *SCHEMES]))
figure, panels = plt.subplots(2, 3, figsize=(17, 9), layout="constrained")
table = {}
for (name, graph), ax in zip(GRAPHS.items(), panels.flat):
    comparison = memcon.compare(graph)
    table[name] = [1 / memcon.spectrum_of(graph).kappa, *(comparison[scheme].rate for scheme in SCHEMES)]
    print(f"{name:12}", *(f"{value:7.4f}" if value < 1 else f"{'none':>7}" for value in table[name]))
    memcon.plots.comparison(comparison, ax=ax).set_title(name)
figure.savefig("paper.png", dpi=90)

# Example 1: on the star, three taps beat the best that one or two can do.
printed = memcon.Protocol(0.258738, (0.293692, -0.301255, 0, 0.007563))
example_1 = memcon.certify(printed, "star:9")
best = memcon.Designer("star:9", 3).rootopt()
print("\nExample 1 as printed:", example_1)
print("The optimum that it rounds:", best)

# Corollary 2: with W = I − L, `mem` is never faster than `optmem`, and ties exactly when λ2 + λN = 2.
print("\nCorollary 2 on the cycle, with its weights scaled")
cycle, corollary_2 = nx.laplacian_matrix(nx.cycle_graph(8)).toarray(), {}
for total in (1.0, 1.5, 2.0, 2.1):
    laplacian = cycle * total / np.linalg.eigvalsh(cycle)[[1, -1]].sum()
    rho = np.abs(1 - np.linalg.eigvalsh(laplacian)[1:]).max()
    corollary_2[total] = (rho / (1 + np.sqrt(1 - rho**2)), memcon.Designer(laplacian).rootopt().rate)
    print("λ2 + λN = {}: mem about {:.4f}, optmem about {:.4f}".format(total, *corollary_2[total]))
