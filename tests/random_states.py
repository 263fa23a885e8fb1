"""How the states of the random models are spelled, and which of them are the best."""

import math
from fractions import Fraction

import pytest

from random_models import HEALTH, models

_NAMES = {"down": 0, "up": 1, "false": 0, "true": 1} | {s: i for i, s in enumerate(HEALTH)}

# The definitions of the measures enumerate the states once for each component.
small_models = models.filter(lambda model: math.prod(map(len, model.components.values())) <= 100)


def close(exact, rel=1e-9):
    return pytest.approx(float(exact), rel=rel, abs=1e-299)


def label_value(label):
    return _NAMES[label] if label in _NAMES else Fraction(label)


def is_fault(model, name):
    return any(line.startswith((f"event {name} ", f"gate {name} ")) for line in model.lines)


def worst_first(model, name):
    return sorted(model.components[name], reverse=is_fault(model, name))


def best_value(model, name):
    return worst_first(model, name)[-1]
