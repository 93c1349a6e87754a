"""The ground-state energy of the periodic 2D +-J Ising glass against L, with error bars.

Usage: energy_per_site.py PICTURE [SAMPLES [L ...]]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from sdpbb import potts

picture, *numbers = sys.argv[1:] or ["energy_per_site.png"]
count, *sides = map(int, numbers or ["200"])
sides = sides or [6, 8, 12, 16]
means = []
errors = []
for side in sides:
    samples = (potts.square(side, disorder="pm", seed=(side, i)) for i in range(count))
    states = potts.batch(samples, convention="ising")
    energies = [state.energy_per_site for state in states]
    means.append(np.mean(energies))
    errors.append(np.std(energies, ddof=1) / np.sqrt(count))
    proved = sum(state.status == "optimal" for state in states)
    print(f"L = {side}: {means[-1]:.4f} +- {errors[-1]:.4f}, {proved} of {count} optimal")

figure = Figure(layout="constrained")
axes = figure.add_subplot(xlabel="L", ylabel="Energy per site")
axes.errorbar(sides, means, errors, fmt="o", capsize=3, label=f"{count} samples each")
axes.axhspan(-1.4023, -1.4007, color="0.85", label="Infinite L, De Simone et al. (1996)")
axes.legend()
figure.savefig(picture)
