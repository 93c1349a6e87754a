"""The search for parts of limited size when no weight is positive, by peeling off one at a time."""
