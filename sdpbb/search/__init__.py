"""The one branch-and-cut tree: its loop, nodes, branching, propagation and checkpoints."""
