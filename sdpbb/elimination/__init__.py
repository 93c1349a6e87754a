"""Variable elimination: exact, in time and memory of k to the power of the width."""
