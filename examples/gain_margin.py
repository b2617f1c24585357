"""From the gain margin to Theorem 5.

A protocol is a controller around the plant λ/(z − 1), where λ is an unknown gain. It reaches the rate r when it
stabilises the plant P(rz). By Lemma 5 no controller can do that over a range of gains wider than ((1 + r)/(1 − r))².
"""

import control
from scipy.optimize import brentq

import memcon

LO, HI = 1, 9


def margin_at(r):
    return memcon.optimal_gain_margin(control.tf([LO], [r, -1], dt=True))


for r in (0.3, 0.5, 0.7):
    print(f"r = {r}: {margin_at(r)}")

least_rate = brentq(lambda r: margin_at(r).k_sup - HI / LO, 0.01, 0.99)
print(f"k_sup reaches κ = {HI / LO:g} at r = {least_rate:.9f}, so no depth of memory does better.")

design = memcon.Designer(memcon.Spectrum.interval(LO, HI)).worst_case(method="gain-margin")
print("The controller for that r is a one-tap protocol:", design.protocol)

stable_gains = memcon.gain_range(control.tf([LO], [1, -1], dt=True) * design.protocol.controller())
print("It converges for λ between about {:.4g} and {:.4g}.".format(*stable_gains))
