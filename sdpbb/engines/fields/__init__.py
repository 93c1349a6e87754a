"""Engines for field models: one minimum cut, or message passing and exact solves of pockets."""
