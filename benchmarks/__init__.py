"""Times sdpbb beside other solvers, and checks every answer. See docs/benchmarks.md."""
