"""Requirements on the station that are easier to state in Python than as asserts."""

from pathlib import Path

import numpy as np
import pytest

import relc


@pytest.fixture(scope="module")
def station():
    return relc.load(Path(__file__).with_name("station.rel"))


def test_the_asserts_hold(station):
    assert station.run().holds


def test_the_outage_agrees_with_a_calculation_by_hand(station):
    train = np.exp(-2e-5 * 720) * (1 - 1e-4)
    supply = (1 - 1e-3 * 2e-2) * (3 * train**2 - 2 * train**3)
    assert station.probability("outage") == pytest.approx(1 - supply, rel=1e-9)


def test_pumps_that_are_a_fifth_worse_are_still_good_enough(station):
    outages = station.probability("outage", rate=np.linspace(2e-5, 2.4e-5, 50))
    assert outages.max() <= 1e-3


def test_no_single_failure_stops_the_supply(station):
    assert station.query("cuts(supply, order = 1)").count == 0
