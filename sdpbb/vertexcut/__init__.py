"""Minimum vertex k-cut: remove the cheapest vertices that leave at least k components."""
