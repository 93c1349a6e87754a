"""How the domain-wall energy of the 2D Gaussian Ising glass scales: |E| goes as L ** theta.

Usage: domain_walls.py PICTURE [SAMPLES [L ...]]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from sdpbb import potts

picture, *numbers = sys.argv[1:] or ["domain_walls.png"]
count, *sides = map(int, numbers or ["300"])
sides = sides or [4, 6, 8, 12]
means = []
errors = []
for side in sides:
    samples = (potts.square(side, periodic=(True, False), seed=(side, i)) for i in range(count))
    walls = [potts.domain_wall(J, boundary="antiperiodic", convention="ising") for J in samples]
    sizes = [abs(wall.energy) for wall in walls]
    means.append(np.mean(sizes))
    errors.append(np.std(sizes, ddof=1) / np.sqrt(count))
    proved = sum(wall.status == "optimal" for wall in walls)
    print(f"L = {side}: {means[-1]:.3f} +- {errors[-1]:.3f}, {proved} of {count} optimal")

theta, offset = np.polyfit(np.log(sides), np.log(means), 1)
figure = Figure(layout="constrained")
axes = figure.add_subplot(
    xlabel="L", ylabel="Mean |domain-wall energy|", xscale="log", yscale="log"
)
axes.errorbar(sides, means, errors, fmt="o", capsize=3)
axes.plot(sides, np.exp(offset) * np.power(sides, theta), label=f"theta = {theta:.2f}")
axes.set_xticks(sides, map(str, sides), minor=False)
axes.xaxis.set_minor_formatter("")
axes.legend()
figure.savefig(picture)
