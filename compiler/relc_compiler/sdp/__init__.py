"""The disjoint-sum back end, and the algorithms that make a sum of SC-terms disjoint."""
