"""What the index's tests share."""

import numpy as np

KINDS_OF_INDEX = ["wspd", "full", "destination"]
ROUNDING = 1e-9


def assert_within(answer, exact, epsilon):
    """exact <= answer <= (1+ε) exact, and no answer just where there is no path."""
    np.testing.assert_array_equal(np.isnan(answer), np.isnan(exact))
    answer = answer[~np.isnan(exact)]
    exact = exact[~np.isnan(exact)]
    np.testing.assert_array_less(exact * (1 - ROUNDING) - ROUNDING, answer)
    np.testing.assert_array_less(answer, exact * (1 + epsilon) + ROUNDING)


def check_all_kinds(net, points, exact, epsilon, kinds=KINDS_OF_INDEX):
    """`exact` is (N, N). Returns the answers of the last kind."""
    count = len(points)
    for kind in kinds:
        if kind == "destination":
            answer = net.index(epsilon, destination=points[0]).minutes(points)
            assert_within(answer, exact[:, 0], epsilon)
        else:
            answer = net.index(epsilon, table=kind).minutes(points.repeat(count, axis=0), np.tile(points, (count, 1)))
            assert_within(answer, exact.ravel(), epsilon)
    return answer


def with_neighbours(points, seed):
    """The points, one between a millimetre and 100 m from each, and two far outside the scene."""
    rng = np.random.default_rng(seed)
    near = points + rng.normal(size=points.shape) * 10 ** rng.uniform(-3, 2, (len(points), 1))
    return np.vstack([points, near, points[:2] + rng.normal(0, 20_000, (2, 2))])


def exact_matrix(net, points):
    return net.matrix(points, points)["minutes"].to_numpy().reshape(len(points), -1)
