"""Circuits and components' probabilities -> results, for source and built models alike.

Nothing here imports the compiler.
"""
