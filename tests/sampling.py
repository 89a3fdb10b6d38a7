"""Comparing realizations with theory, within sampling error."""

import numpy as np


def gamma(fields, lag, axis):
    """Each realization's semivariance."""
    fields = np.moveaxis(fields, axis + 1, 1)
    return 0.5 * ((fields[:, lag:] - fields[:, :-lag]) ** 2).reshape(len(fields), -1).mean(axis=1)


def assert_mean(samples, expected, errors=4):
    samples = np.asarray(samples, float)
    standard_error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert np.all(np.abs(samples.mean(axis=0) - expected) <= errors * standard_error + 1e-9), samples.mean(axis=0)


def assert_moments(fields, mean, covariance):
    residuals = fields.reshape(len(fields), -1) - mean
    assert_mean(residuals, 0, 5)
    assert_mean(residuals[:, :, None] * residuals[:, None], covariance, 5)
