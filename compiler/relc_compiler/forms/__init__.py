"""The logical forms of a structure function: cuts, paths, primes, covers and formulas."""
