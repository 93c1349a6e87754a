"""Max-k-cut as an integer problem, with its constraints, subproblems and incumbent."""
