"""Searches for good partitions. None of them proves anything."""
