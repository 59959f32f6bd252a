"""One factor from a few trips, held near 1. docs/methods/calibration.md has the method."""

from __future__ import annotations

import numpy as np

from ..arrays.types import Floats

TRIP_SPREAD = 0.3  # of the logarithm of recorded / modelled, between the trips of one town
PRIOR_SPREAD = 0.2  # of the factor's logarithm, before any trip is seen
DEGREES_OF_FREEDOM = 4  # of Student's t, whose long tails allow for a wild trip and for a model that is far off
_LOG_FACTORS = np.linspace(-2.5, 2.5, 2001)


def fit_one_factor(recorded: Floats, scalable: Floats, fixed: Floats) -> float:
    """Return the factor f that brings `fixed + f * scalable` near `recorded`. Without any trip it is 1.

    The logarithm of f is its posterior mean, which is summed on a grid.
    """
    log_posterior = _log_student(_LOG_FACTORS / PRIOR_SPREAD)
    for minutes, scaled_part, fixed_part in zip(recorded, scalable, fixed, strict=True):
        residual = np.log(minutes / (fixed_part + np.exp(_LOG_FACTORS) * scaled_part))
        log_posterior += _log_student(residual / TRIP_SPREAD)
    weights = np.exp(log_posterior - log_posterior.max())
    return float(np.exp(np.average(_LOG_FACTORS, weights=weights)))


def _log_student(deviation: Floats) -> Floats:
    """Return the logarithm of the density of Student's t, less a constant."""
    return -(DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(deviation**2 / DEGREES_OF_FREEDOM)
