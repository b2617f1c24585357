"""Sixteen agents in a line find their average, with no memory and with one remembered value. Writes memory.png."""

import matplotlib.pyplot as plt
import numpy as np

import memcon

readings = np.linspace(15, 25, 16) + np.random.default_rng(1).normal(0, 1, 16)
figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
runs = []
for memory, (name, ax) in enumerate(zip(["No memory", "One remembered value"], panels)):
    design = memcon.Designer("path:16", memory).rootopt()
    runs.append(memcon.simulate(design.protocol, "path:16", readings))
    memcon.plots.values(runs[-1], ax=ax)
    ax.set(title=f"{name}: six digits in {runs[-1].steps} steps", xlim=(0, 80), ylabel="" if memory else "value")
    ax.legend(loc="upper right", frameon=False)
    print(ax.get_title())
figure.savefig("memory.png", dpi=110)
