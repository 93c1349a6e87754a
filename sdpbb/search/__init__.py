"""The branch-and-cut loop, and the parts that are handed to it."""
