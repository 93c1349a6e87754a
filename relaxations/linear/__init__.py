"""The parts of the edge relaxation: its linear program, its separation and its points."""
