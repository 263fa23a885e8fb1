"""Bounds and estimates, for conditions that are too hard to compile."""
