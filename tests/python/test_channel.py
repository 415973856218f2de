"""The two-dimensional channel that the layer model is held against."""

import numpy as np
from channel import CAPACITY, Channel, largest_gap


def test_a_thin_layer_has_the_flux_of_leveque():
    assert abs(Channel(layer=0.001).sink_over_leveque() - 1) < 0.01


def test_a_slow_surface_follows_langmuir_kinetics():
    kappa, release, duration = 1e-5, 5e-5, 6e4
    times, rate = np.linspace(0, duration, 91)[1:], kappa / CAPACITY + release
    rise = -2 / 3 * np.expm1(-rate * np.minimum(times, duration / 3))
    exact = rise * np.exp(-release * np.maximum(times - duration / 3, 0))
    assert np.abs(Channel(layer=0.0025).coverage(kappa, release, duration) - exact).max() < 1e-3


def test_the_layer_model_is_near_the_channel_while_transport_is_quick(jamtime, tmp_path):
    assert largest_gap(tmp_path, Channel(layer=0.0025), 0.1) < 0.01
