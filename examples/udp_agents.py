"""The exported C agent on real processes, which talk over UDP on the loopback address and lose 10% of their messages.

    python examples/udp_agents.py [NETWORK]

It needs a C compiler as `cc`, and a POSIX system. It exits with 1 unless every agent ends within 1e-8 of the average.
"""

import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import memcon

LOSS = 0.1

network = memcon.read_network(sys.argv[1] if len(sys.argv) > 1 else "cycle:8")
if network.directed:
    sys.exit("Give an undirected network.")
design = memcon.Designer(network, loss=LOSS, loss_model="catch-up", tol=1e-14).rootopt()
readings = np.linspace(15, 25, network.node_count) ** 2 / 20

with ExitStack() as stack:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    memcon.export(design, folder / "agent.h")
    source = Path(__file__).with_name("udp_agent.c")
    subprocess.run(["cc", "-std=c99", "-O2", "-I", folder, source, "-o", folder / "agent"], check=True)

    # The system picks free ports, and each agent inherits its own socket.
    sockets = [stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in readings]
    for each in sockets:
        each.bind(("127.0.0.1", 0))
    agents = []
    for node, own in enumerate(sockets):
        links = network.adjacency[[node]]
        words = [folder / "agent", own.fileno(), readings[node], design.steps, LOSS, node]
        for neighbour, weight in zip(links.indices, links.data):
            words += [sockets[neighbour].getsockname()[1], weight]
        started = subprocess.Popen(list(map(str, words)), pass_fds=[own.fileno()], stdout=subprocess.PIPE, text=True)
        agents.append(stack.enter_context(started))
    values, dropped = np.array([agent.communicate()[0].split() for agent in agents], dtype=float).T

miss = np.abs(values - readings.mean()).max()
print(f"{len(agents)} processes dropped {dropped.sum():.0f} of {design.steps * network.adjacency.nnz} messages.")
print(f"After {design.steps} steps each is within {miss:.0e} of the average, {readings.mean():.6f}.")
sys.exit(0 if miss < 1e-8 else 1)
