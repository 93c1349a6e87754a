"""Variable elimination, which is exact and takes time and memory of k to the graph's width."""
