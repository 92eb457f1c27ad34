import numpy as np
import pytest
import torch

from har.models.networks.lean import Views


def test_the_statistics_hold_numpys_means_and_correlations():
    window = np.random.default_rng(0).normal(0.3, 1, (3, 200))
    window[2] += window[0]
    statistics = Views(3, 200)(torch.tensor(window[None]).float())[2][0].numpy()
    np.testing.assert_allclose(statistics[:24:8], window.mean(1), atol=1e-5)
    np.testing.assert_allclose(statistics[24:] / 2, np.corrcoef(window)[np.triu_indices(3, 1)], atol=1e-3)


def test_a_burst_shows_in_the_energy_of_its_own_steps_alone():
    window = torch.ones(1, 1, 320)
    window[..., 160:170:2] = 2
    fastest_band = Views(1, 320)(window)[1][0, :, 2]
    assert (fastest_band > fastest_band.min() + 0.1).nonzero().flatten().tolist() == [14, 15, 16, 17]


@pytest.mark.parametrize("samples", [1, 2, 5, 47, 49, 500])
def test_a_still_sensor_gives_finite_views_at_any_length(samples):
    assert all(view.isfinite().all() for view in Views(3, samples)(torch.full((2, 3, samples), -0.98)))
