"""Max-k-cut as MaxSAT: its clauses, and the search for cores on python-sat."""
