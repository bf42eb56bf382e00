"""Local searches by gradients, on a function that takes a batch of points: up to a top, and along a ridge."""

from collections.abc import Callable

import numpy as np
import scipy

LEVEL = 1e-7  # a difference in height that counts as none
_STRIDES = (0.2, 0.8, 2.0, 2.0, 2.0, 2.0, 2.0)  # the first is short, to learn which way the ridge runs


def climb(
    height: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    *,
    tolerance: float,
    least_slope: float,
) -> tuple[float, np.ndarray]:
    """The top that L-BFGS-B reaches from this point: its height, and where it is."""
    size = len(point)
    steps = 3e-6 * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
    start = height(point[None])[0]
    if not np.any(bounds[0] < bounds[1]) or not np.isfinite(start):
        return start, point

    def loss(c: np.ndarray) -> tuple[float, np.ndarray]:
        probes = np.clip(c + steps, *bounds)
        heights = height(probes) - start
        heights[heights < -1e100] = -np.inf
        if not np.isfinite(heights[0]):
            return 1e3, np.zeros(size)
        probes[~np.isfinite(heights)], heights[~np.isfinite(heights)] = c, heights[0]
        run = np.diagonal(probes[1 : size + 1] - probes[size + 1 :])
        return -heights[0], (heights[size + 1 :] - heights[1 : size + 1]) / np.maximum(run, 1e-12)

    options = {"ftol": tolerance, "gtol": least_slope, "maxiter": 500, "maxcor": 25, "maxls": 30}
    limits = scipy.optimize.Bounds(*bounds)
    result = scipy.optimize.minimize(loss, point, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return start - result.fun, result.x


def along_ridge(
    height: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    direction: np.ndarray,
) -> np.ndarray | None:
    """Where a walk ends that moves one coordinate in this direction and keeps the others at their best.

    None if the ridge falls, so that the best fit does not lie at that coordinate's limit. The walk keeps within the
    bounds: beyond them a formula may lose all its digits, and seem to fit better than any curve can.
    """
    here, moving, walked = height(point[None])[0], direction != 0, 0.0
    for stride in _STRIDES:
        start = np.clip(point + stride * direction, *bounds)
        if np.abs(start - point)[moving].max() < stride / 2:
            return point if walked else None
        held = np.where(moving, start, bounds[0]), np.where(moving, start, bounds[1])
        top, found = climb(height, start, held, tolerance=1e-12, least_slope=1e-8)
        if top < here - LEVEL:
            return point if walked > 5 else None  # so far out, it is rounding that ends a ridge
        direction, point, walked = (found - point) / np.abs(found - point)[moving].max(), found, walked + stride
        if walked > 2 and top < here + LEVEL:
            break
        here = top
    return point
