"""Give each transmitter one of k channels, and see how the interference falls with k."""

import numpy as np

import sdpbb

places = np.random.default_rng(1).random((25, 2))
distances = np.linalg.norm(places[:, None] - places, axis=2)
interference = np.round(np.exp(-8 * distances), 3)
total = np.triu(interference, 1).sum()

for k in (2, 3, 4):
    result = sdpbb.solve(interference, k, time_limit=30)
    print(f"{k} channels leave {total - result.value:.3f} of {total:.3f} ({result.status})")
