"""The one source of both notebooks. After a change, run build.py, which also explains the marks."""

# %% [markdown]
# # Consensus with memory: ten exercises
#
# Agents on a network each hold a number and must agree on the average, hearing only their neighbours. This notebook
# starts from the simplest rule and reaches a theorem of Yi, Chai and Zhang (arXiv:2110.09678): if all you know is a
# range of eigenvalues, one remembered value is as good as any number of them. It ends with lost messages, and with
# gains that change at each round.
#
# You need eigenvalues, the stability of discrete-time systems, and for Exercise 6 a little complex analysis. Each
# exercise has a function to complete, and a cell that checks it against memcon. Run the cells in order.

# %%
import control
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import memcon
from memcon import Designer, Protocol, Spectrum


def check(answer, cases):
    """Try a function on each (arguments, expected value)."""
    for arguments, expected in cases:
        try:
            got = answer(*arguments)
            if got is None:
                return print("Not answered yet.")
            right = np.shape(got) == np.shape(expected) and np.allclose(got, expected, rtol=1e-4, atol=1e-6)
        except Exception as error:
            return print(f"Not yet: for {arguments} there is an error. {error!r}")
        if not right:
            return print(f"Not yet: for {arguments} you give {got}, and memcon finds {np.round(expected, 4)}.")
    return print("Correct.")


BANDS = [(1, 4), (0.5, 4), (2, 200)]

# %% [markdown]
# ## 1. Plain consensus
#
# Each agent moves towards its neighbours: $x(k+1) = x(k) - \alpha L x(k)$. The graph's **Laplacian** $L$ has each
# node's number of links on its diagonal, and $-1$ for each link. An eigenvector of $L$ with eigenvalue $\lambda$,
# called a **mode**, is multiplied by $1 - \alpha\lambda$ at each step. The eigenvalue 0 carries the average, which
# stays. The largest of the other factors, in size, is the **rate**.

# %%
star = nx.star_graph(8)
memcon.plots.values(memcon.simulate(Protocol(alpha=0.1), star, range(9)))
memcon.spectrum_of(star)

# %% [markdown]
# ### Exercise 1
#
# The nonzero eigenvalues lie in a **band** from `lo` to `hi`. Which $\alpha$ gives the best rate, and what is that
# rate?


# %%
def best_plain(lo, hi):
    """Return (alpha, rate)."""
    # ANSWER
    return 2 / (lo + hi), (hi - lo) / (hi + lo)


# %% [markdown] [teacher]
# **Answer 1.** The factors at the two ends must be equal and opposite.

# %%
plain = {band: Designer(Spectrum.interval(*band), memory=0).rootopt() for band in BANDS}
check(best_plain, [(band, (design.protocol.alpha, design.rate)) for band, design in plain.items()])

# %% [markdown]
# ## 2. One remembered value
#
# Let each agent keep going the way it went: $x(k+1) = x(k) - \alpha L x(k) + \theta_0\,(x(k) - x(k-1))$. This is
# **momentum** $\theta_0$, and it costs no messages. Each past value that an agent keeps is a **tap**. A mode now
# follows the roots of
#
# $$h(z;\lambda) = z^2 - (1 + \theta_0 - \alpha\lambda)\,z + \theta_0 ,$$
#
# and the average has one more at $z = \theta_0$. Jury's table says whether the roots lie inside a circle, without
# finding them. Here it is for $\theta_0 = 1/2$, with $K$ for $\alpha\lambda$.

# %%
memcon.plots.stability_region(star)
memcon.stability("z^2 - (1.5 - K)z + 0.5")

# %% [markdown]
# ### Exercise 2
#
# Each row of that table is the one above less $q$ times its reverse, where $q$ is its last entry over its first. The
# roots are inside the circle if every $|q| < 1$. Work it by hand for any $|\theta_0| < 1$. Below which $\alpha$ does
# the mode $\lambda$ converge?


# %%
def largest_gain(theta0, eigenvalue):
    """Return the bound on alpha."""
    # ANSWER
    return 2 * (1 + theta0) / eigenvalue


# %% [markdown] [teacher]
# **Answer 2.** The table asks for $h(1) > 0$ and $h(-1) > 0$, which is $0 < \alpha\lambda < 2(1 + \theta_0)$.

# %%
tables = {(t, e): memcon.stability([1, f"{e}K - 1 - ({t})", t], discrete=True) for t, e in [(0.25, 9), (-0.3, 2)]}
check(largest_gain, [(given, table.gain_ranges[0][1]) for given, table in tables.items()])

# %% [markdown]
# ### Exercise 3
#
# Compute the rate of a one-tap protocol on a band. The two ends of the band are enough (the paper's Theorem 2).


# %%
def one_tap_rate(alpha, theta0, lo, hi):
    """Return the largest root modulus."""
    # ANSWER
    return max(abs(np.roots([1, alpha * end - 1 - theta0, theta0])).max() for end in (lo, hi))


# %% [markdown] [teacher]
# **Answer 3.** Take the largest root at either end. The root at $\theta_0$ never exceeds it while $|\theta_0| < 1$.

# %%
trials = [(0.1, 0.3, 1, 9), (0.24, 0.1, 1, 9), (0.3, 0.8, 0.5, 4)]
rates = [memcon.certify(Protocol(a, (t, -t)), Spectrum.interval(lo, hi)).rate for a, t, lo, hi in trials]
check(one_tap_rate, zip(trials, rates))

# %% [markdown]
# ## 3. The best single tap
#
# The roots multiply to $\theta_0$, so the rate is at least $\sqrt{\theta_0}$, with equality while they are complex.
# Here the parameters come from a linear program that knows no formula.

# %%
band = Spectrum.interval(1, 9)
one_tap = Designer(band).worst_case(method="convex")
memcon.plots.root_locus(one_tap.protocol, band)
one_tap

# %% [markdown]
# ### Exercise 4
#
# Choose $\alpha$ and $\theta_0 = r^2$ so that $h$ has a double root at $+r$ for `lo` and at $-r$ for `hi` (Theorem 3).


# %%
def best_one_tap(lo, hi):
    """Return (alpha, r)."""
    # ANSWER
    total = np.sqrt(hi) + np.sqrt(lo)
    return 4 / total**2, (np.sqrt(hi) - np.sqrt(lo)) / total


# %% [markdown] [teacher]
# **Answer 4.** The conditions are $\alpha\,\mathrm{lo} = (1-r)^2$ and $\alpha\,\mathrm{hi} = (1+r)^2$.

# %%
solved = {each: Designer(Spectrum.interval(*each)).worst_case(method="convex") for each in BANDS}
check(best_one_tap, [(each, (design.protocol.alpha, design.rate)) for each, design in solved.items()])

# %% [markdown]
# ## 4. A rate is not a step count
#
# A double root makes the error grow before it falls. On $[1, 100]$ the logarithms promise 69 steps to $10^{-6}$.

# %%
wide = Designer(Spectrum.interval(1, 100)).worst_case()
memcon.plots.errors(None, wide.certificate)
wide.steps, wide.peak

# %% [markdown]
# ### Exercise 5
#
# At `hi` the error is $(1 + (1+r)k)\,r^k$. Find the first step at which it is within $10^{-6}$.


# %%
def steps_needed(r):
    """Return the number of steps."""
    # ANSWER
    return next(k for k in range(10**6) if (1 + (1 + r) * k) * r**k <= 1e-6)


# %% [markdown] [teacher]
# **Answer 5.** There is no closed form in elementary functions, so count.

# %%
check(steps_needed, [((design.rate,), design.steps) for design in [wide, *solved.values()]])

# %% [markdown]
# ## 5. More memory
#
# A second tap never helps (Theorem 4). On the star a third does, by being fast at $\lambda = 1$ and $9$ and slow
# between them, where the star has no eigenvalue.

# %%
sweep = Designer(star, memory=3).sweep()
memcon.plots.rate_curve(sweep[3].protocol, star)
sweep

# %% [markdown]
# Could some cleverer memory win on the whole band? Any protocol with $M$ taps is a controller $C(z)$ around the plant
# $P = \lambda/(z-1)$, and $\lambda$ is an unknown gain. Reaching the rate $r$ means stabilising $1/(rz-1)$ for all
# gains from `lo` to `hi`. How wide a ratio of gains one controller can stabilise depends on the plant alone:
#
# $$k_{\sup} = \left(\frac{\gamma + 1}{\gamma - 1}\right)^2, \qquad \gamma = \inf_C \|T\|_\infty,
# \qquad T = \frac{PC}{1+PC}.$$
#
# Here $\|T\|_\infty$ is the greatest $|T(z)|$ outside the unit circle.
#
# ### Exercise 6
#
# Schwarz's lemma says that an analytic $f$ with $f(0) = 0$ and $|f| \le 1$ on the unit disc has $|f(w)| \le |w|$.
# $T$ must be 1 at the pole $z = 1/r$ and 0 at $z = \infty$. Use Schwarz's lemma in $1/z$ to find $\gamma$, and so
# $k_{\sup}$ (Lemma 5).


# %%
def largest_ratio(r):
    """Return k_sup for the plant 1/(rz − 1)."""
    # ANSWER
    return ((1 + r) / (1 - r)) ** 2


# %% [markdown] [teacher]
# **Answer 6.** With $w = 1/z$, $T(0) = 0$ and $T(r) = 1$, so $\|T\|_\infty \ge 1/r$, with equality for $T = w/r$.

# %%
margins = [((r,), memcon.optimal_gain_margin(control.tf(1, [r, -1], dt=True)).k_sup) for r in (0.2, 0.5, 0.9)]
check(largest_ratio, margins)

# %% [markdown]
# Set $k_{\sup}$ equal to `hi/lo`, and solve for $r$. You get the rate of Exercise 4, and nothing in the argument
# mentions $M$. **Theorem 5: on a band, one tap is optimal at every depth.**
#
# ## 6. Lost messages
#
# Suppose that in each step each link fails with chance $q$, and both its ends then leave it out. The error is now
# random. The **mean-square rate** is the factor by which its root mean square shrinks at each step. Memory makes a
# protocol sensitive: on a line of 16 nodes, the best design without loss diverges at $q = 0.1$.

# %%
lossy = Designer("path:16", loss=0.1, loss_model="both-ways").rootopt()
memcon.plots.loss_curve(lossy.certificate)
plt.show()

# %% [markdown]
# ### Exercise 7
#
# Two agents share one link, and use plain consensus. What does one step do to $d = x_1 - x_2$ if the link works, and if
# it fails? Find the mean-square rate.


# %%
def pair_rate(alpha, q):
    """Return the mean-square rate."""
    # ANSWER
    return np.sqrt(q + (1 - q) * (1 - 2 * alpha) ** 2)


# %% [markdown] [teacher]
# **Answer 7.** $d$ is multiplied by $1 - 2\alpha$ or by 1, independently at each step. Average the squares.


# %%
def certified(alpha, theta0, q):
    return memcon.certify(Protocol(alpha, (theta0, -theta0)), "path:2", loss=q, loss_model="both-ways").rate


check(pair_rate, [((alpha, q), certified(alpha, 0, q)) for alpha, q in [(0.5, 0.1), (0.2, 0.3), (0.9, 0.5)]])

# %% [markdown]
# ### Exercise 8
#
# Give the pair one tap. The state $s = (d(k), d(k-1))$ is multiplied by one of two matrices $A$. Write how
# $E[s\,s^T]$ changes in one step, and find the mean-square rate; `np.kron` helps. Is it the rate of the mean matrix?


# %%
def pair_rate_with_memory(alpha, theta0, q):
    """Return the mean-square rate."""
    # ANSWER
    works, fails = (np.array([[1 + theta0 - pull, -theta0], [1, 0]]) for pull in (2 * alpha, 0))
    second_moments = (1 - q) * np.kron(works, works) + q * np.kron(fails, fails)
    return np.sqrt(abs(np.linalg.eigvals(second_moments)).max())


# %% [markdown] [teacher]
# **Answer 8.** The second moments are multiplied by $E[A \otimes A]$, and the rate is the root of its spectral radius.
# That is above the rate of $E[A]$: the last case below diverges, though its mean converges.

# %%
trials = [(0.5, 0.2, 0.1), (0.3, 0.5, 0.3), (1.2, 0.8, 0.2)]
check(pair_rate_with_memory, [(trial, certified(*trial)) for trial in trials])

# %% [markdown]
# ## 7. Schedules
#
# If the agents can count rounds, the gains may change with each: that is a **schedule**. After $n$ rounds the mode
# $\lambda$ has been multiplied by a polynomial $p(\lambda)$ of degree $n$, with $p(0) = 1$. This is the best for five
# rounds on $[1, 20]$.

# %%
five = Designer(Spectrum.interval(1, 20)).schedule(rounds=5)
memcon.plots.error_curve(five)
five

# %% [markdown]
# ### Exercise 9
#
# The polynomial that is smallest on a band is Chebyshev's $T_n(x) = \cosh(n \operatorname{arcosh} x)$, with $[-1, 1]$
# mapped onto the band, and scaled so that $p(0) = 1$. What error does it leave?


# %%
def least_error(lo, hi, rounds):
    """Return the largest |p| on the band."""
    # ANSWER
    return 1 / np.cosh(rounds * np.arccosh((hi + lo) / (hi - lo)))


# %% [markdown] [teacher]
# **Answer 9.** On the band $|T_n| \le 1$, and $\lambda = 0$ maps to $(\mathrm{hi} + \mathrm{lo})/(\mathrm{hi} -
# \mathrm{lo})$.

# %%
trials = [(1, 9, 5), (0.5, 4, 2), (2, 200, 12)]
check(least_error, [((lo, hi, k), Designer(Spectrum.interval(lo, hi)).schedule(k).error) for lo, hi, k in trials])

# %% [markdown]
# ### Exercise 10
#
# A star of $n$ nodes has only the nonzero eigenvalues 1 and $n$. Find two gains $\alpha_0$ and $\alpha_1$ with which
# plain consensus ends exactly, in two rounds. Now let every weight, and so each eigenvalue, be off by up to a small
# share $\varepsilon$. How large can the error be?


# %%
def shaken_error(n, epsilon):
    """Return the largest |p| with those two gains."""
    # ANSWER
    return epsilon * (n * (1 + epsilon) - 1)


# %% [markdown] [teacher]
# **Answer 10.** The gains are 1 and $1/n$, so $p = (1 - \lambda)(1 - \lambda/n)$, which is largest at $n(1 +
# \varepsilon)$. On 200 nodes, a 1% error leaves twice the first error. Finishing exactly is fragile.

# %%
exact = {n: memcon.Schedule(Designer(f"star:{n}").schedule(rounds=2).gains) for n in (9, 200)}
trials = [(9, 0.02), (200, 0.01)]
check(shaken_error, [((n, e), memcon.certify(exact[n], f"star:{n}", weight_error=e).error) for n, e in trials])
