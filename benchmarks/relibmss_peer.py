"""The multi-state systems of forms.py in relibmss. Usage: relibmss_peer.py SYSTEM LEVEL

It works out the distribution, and prints the probability of the level and its number of paths.
"""

import json
import operator
import sys
from functools import reduce

import relibmss

system, level = sys.argv[1], int(sys.argv[2])
context = relibmss.MSS()
units = [context.defvar(f"u{i}", 3) for i in range(300)]
groups = {
    "total": [units],
    "stages": [units[i : i + 10] for i in range(0, 300, 10)],
    "windows": [units[i : i + 4] for i in range(297)],
}[system]
output = context.Min([reduce(operator.add, group) for group in groups])
chances = {f"u{i}": [0.1, 0.2, 0.7] for i in range(300)}
diagram = context.getmdd(output)
states = [diagram.prob(chances, [value]) for value in range(2 * len(groups[0]) + 1)]
paths = context.getmdd(context.ifelse(output >= level, 1, 0)).minpath()
print(json.dumps([sum(states[level:]), paths.count([1])]))
