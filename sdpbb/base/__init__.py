"""What every layer may use: array aliases, work generators, text, locks, streams and processes."""
