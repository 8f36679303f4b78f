import numpy as np
import pytest
from scipy import stats

from railloop_sim import streams

KEYS = streams.subject_keys(np.zeros(200_000))


def test_subjects_that_are_alike_get_keys_of_their_own():
    assert len(set(KEYS.tolist())) == len(KEYS)


def test_exponential_numbers_follow_their_law_and_are_independent():
    draws = np.array([streams.exponential(KEYS[0], draw) for draw in range(400_000)])
    assert stats.kstest(draws, "expon").pvalue > 0.01
    assert (draws > 8).mean() == pytest.approx(np.exp(-8), rel=0.3)
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.005


@pytest.mark.parametrize("shape", [0.3, 1.0, 22.2])
def test_gamma_numbers_follow_their_law(shape):
    assert stats.kstest([streams.gamma(key, shape) for key in KEYS], "gamma", (shape,)).pvalue > 0.01
