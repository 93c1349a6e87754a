"""Heuristics that build connected parts."""
