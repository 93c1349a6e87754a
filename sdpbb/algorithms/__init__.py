"""Small kernels that many methods use: flows, heaps, disjoint sets and random numbers."""
