"""Compiles a module along a tree decomposition, with its gates as cut points.

A decision diagram has to tell apart all the functions that its first variables leave over. A table
here has to tell apart only the values of the gates and inputs on the boundary of its part.
"""
