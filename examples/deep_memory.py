"""Deep memory pays where the spectrum has gaps, and loses its gain when the eigenvalues move.

A second tap never helps (Theorem 4). More do on the star, whose eigenvalues are only 1 and 9; but on the whole band
between them none does (Theorem 5). Run it to write deep_memory.png.
"""

import matplotlib.pyplot as plt

import memcon

sweep = memcon.Designer("star:9", 5).sweep()
for design in sweep:
    print(design, design.optimality)

deep = sweep[-1]
shaken = memcon.certify(deep.protocol, "star:9", weight_error=0.02)
hardened = memcon.Designer("star:9", 5, weight_error=0.02).rootopt()
on_band = memcon.certify(deep.protocol, memcon.Spectrum.interval(1, 9))
print("\nFive taps, with weights 2% off:", shaken)
print("Five taps designed for that:", hardened)
print("Five taps on the whole band:", on_band)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
memcon.plots.depth_sweep(sweep, ax=left)
memcon.plots.rate_curve(deep.protocol, "star:9", ax=right).set_title("Five taps: fast at λ = 1 and 9, and nowhere else")
figure.savefig("deep_memory.png", dpi=110)
