"""Searches for good partitions, and their schedule. None of them proves anything."""
