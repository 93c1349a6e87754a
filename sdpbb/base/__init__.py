"""What every layer may use: array aliases, work generators and the escaping of text."""
