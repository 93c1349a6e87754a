"""Proofs that others can check. `writer` makes them, and `checker` shares nothing with it."""
