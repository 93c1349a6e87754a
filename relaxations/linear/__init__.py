"""The parts of the edge relaxation: its linear program and its solutions."""
