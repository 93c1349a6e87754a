"""Graphs in, from files and from Python objects, and results out."""
