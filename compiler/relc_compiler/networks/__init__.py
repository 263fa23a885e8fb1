"""Connectivity and flow: from a network node of the IR to formulas, or to the kernel's sweeps."""
