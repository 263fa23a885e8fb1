"""Makes small models take the route of large ones, along a tree of joins."""

import contextlib
import math

import pytest

from relc_compiler.pdag import targets
from relc_runtime.tuning import TUNING


@contextlib.contextmanager
def on_trees(circuits=True):
    """Every module that suits a tree takes it, with some annealing, and in slices if it may."""

    def race(self, diagrams):
        return None if self._target and self.is_feasible() else diagrams(lambda *_: False)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TUNING, "few_inputs", 0)
        patch.setattr(targets.JoinTreeOption, "race", race)
        patch.setattr(TUNING, "join_cost", 0)
        patch.setattr(TUNING, "tree_cost_factor", 0)
        patch.setattr(TUNING, "last_search_work", 1000)
        patch.setattr(TUNING, "most_tree_work", 1e30)
        if not circuits:
            patch.setattr(TUNING, "pair_cost", math.inf)
            patch.setattr(TUNING, "largest_table_bits", 4.5)
            patch.setattr(TUNING, "most_sliced_bits", 3)
        yield
