"""The Bhattacharyya coefficient, on histograms small enough to check by hand."""

import numpy as np
import pytest

from pf_tracking.sensing.colour_bins import bhattacharyya_batch


def test_each_histogram_of_a_sample_is_compared_with_its_own_model():
    models = np.array([[1, 0, 0], [0.36, 0.64, 0]], np.float32)
    samples = np.array([models, [[0.25, 0.75, 0], [0.64, 0.36, 0]], [[0, 0, 1], [0, 0, 0]]])
    found = bhattacharyya_batch(samples.astype(np.float32), models)
    assert found == pytest.approx(np.array([[1, 1], [0.5, 0.96], [0, 0]]), abs=1e-6)
