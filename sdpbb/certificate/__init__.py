"""Proofs that others can check: the journal of a search, their writer, and their checker."""
