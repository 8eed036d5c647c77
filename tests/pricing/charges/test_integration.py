"""The weights of runs, against means that are found second by second."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.charges.integration import held_weights, joined_weights, ramped_weights
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL
from tests.markets import NOON

END = NOON + SETTLEMENT_INTERVAL
MID_SECONDS = np.arange(900) + 0.5


@settings(max_examples=40)
@given(st.dictionaries(st.integers(-599, 1199), st.integers(-100, 500), max_size=6))
def test_the_weights_give_the_mean_of_each_curve(mw_by_second):
    seconds, mw = zip(*sorted(({-600: 70, 1200: 10} | mw_by_second).items()), strict=True)
    times = [NOON + timedelta(seconds=each) for each in seconds]

    def held_at(moments):
        return np.array(mw)[np.searchsorted(seconds, moments) - 1]

    held = [time / SETTLEMENT_INTERVAL for time in held_weights(times, NOON, END)]
    assert np.dot(held, mw) == pytest.approx(held_at(MID_SECONDS).mean())
    joined = np.interp(MID_SECONDS, seconds, mw)
    assert np.dot(joined_weights(times, NOON, END), mw) == pytest.approx(joined.mean())
    # A ramped value is the mean of the Base Points of the five minutes before it.
    ramped = held_at(MID_SECONDS[:, np.newaxis] - np.arange(0.25, 300, 0.5))
    before, *weights = ramped_weights(times, NOON, END, SCED_INTERVAL)
    assert (before, np.dot(weights, mw)) == (0, pytest.approx(ramped.mean(), abs=1e-4))


def test_what_stood_before_the_first_run_ramps_out_over_five_minutes():
    times = [NOON + n * SCED_INTERVAL for n in range(3)]
    weights = ramped_weights(times, NOON, END, SCED_INTERVAL)
    assert weights == pytest.approx([1 / 6, 1 / 3, 1 / 3, 1 / 6])
