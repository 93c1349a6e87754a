"""What surrounds a search: its clock, its limits, its log, and batches of jobs."""
