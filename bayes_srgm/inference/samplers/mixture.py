"""A mixture of multivariate Student-t distributions, fitted to weighted points: the importance sampler's proposal."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln

FREEDOM = 8.0
_BATCH = 2500  # points at once: few enough to stay in the processor's cache


def normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_size(weights: np.ndarray) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(weights: np.ndarray, count: int, rng: np.random.Generator | None = None) -> np.ndarray:
    """Systematic resampling: indices in proportion to the weights, in order. Without `rng`, always the same."""
    offset = 0.5 if rng is None else rng.random()
    marks = (np.arange(count) + offset) / count * weights.sum()
    return np.minimum(np.searchsorted(weights.cumsum(), marks), weights.size - 1)


@cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size + 1)


def _monomials(points: np.ndarray) -> np.ndarray:
    """[monomial, point]: 1, each coordinate and each product of two, in the order of `_pairs`.

    Every component's distances, and every component's moments, are then one product of matrices.
    """
    size = points.shape[1]
    result = np.empty((_pairs(size)[0].size, len(points)))
    result[0], result[1 : size + 1] = 1.0, points.T
    row = size + 1
    for i in range(1, size + 1):
        np.multiply(result[i], result[i : size + 1], out=result[row : row + size + 1 - i])
        row += size + 1 - i
    return result


@dataclass(frozen=True)
class Mixture:
    shares: np.ndarray  # [component]
    centres: np.ndarray  # [component, dimension]
    covariances: np.ndarray  # [component, dimension, dimension]
    freedom: np.ndarray  # [component]

    @classmethod
    def single(cls, points: np.ndarray, weights: np.ndarray | None = None) -> "Mixture":
        covariance = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0)) + 1e-12 * np.eye(points.shape[1])
        return cls(np.ones(1), np.average(points, axis=0, weights=weights)[None], covariance[None], np.full(1, FREEDOM))

    @cached_property
    def _roots(self) -> np.ndarray:
        return np.linalg.cholesky(self.covariances)

    @cached_property
    def _whitening(self) -> np.ndarray:
        return np.linalg.inv(self._roots)

    def _polynomials(self, origin: np.ndarray) -> np.ndarray:
        """[component, monomial]: the squared Mahalanobis distance, as a polynomial in the offset from `origin`."""
        affine = np.concatenate([self._whitening @ (origin - self.centres)[:, :, None], self._whitening], axis=2)
        first, second = _pairs(origin.size)
        return (affine.transpose(0, 2, 1) @ affine)[:, first, second] * np.where(first == second, 1, 2)

    def _distances(self, points: np.ndarray) -> np.ndarray:
        """[component, point]: squared Mahalanobis distances."""
        origin = self.shares @ self.centres  # near the points, so that their products lose no digits
        return np.abs(self._polynomials(origin) @ _monomials(points - origin))

    def _log_parts(self, distances: np.ndarray) -> np.ndarray:
        """[component, point]: the logarithm of each component's share times its density."""
        size, nu = self.centres.shape[1], self.freedom
        log_volume = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1) - nu / 2 * np.log(nu)
        constant = np.log(self.shares) + gammaln((nu + size) / 2) - gammaln(nu / 2) - size / 2 * np.log(np.pi)
        parts = np.log(distances + nu[:, None])
        parts *= -(nu[:, None] + size) / 2
        parts += (constant - log_volume)[:, None]
        return parts

    def _densities(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same as multiples of each point's largest, and the logarithm of that."""
        parts = self._log_parts(distances)
        parts -= (top := parts.max(axis=0))
        return np.exp(parts, out=parts), top

    def logpdf(self, points: np.ndarray) -> np.ndarray:
        result = np.empty(len(points))
        for first in range(0, len(points), _BATCH):
            densities, top = self._densities(self._distances(points[first : first + _BATCH]))
            result[first : first + _BATCH] = top + np.log(densities.sum(axis=0))
        return result

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        blocks = [
            centre + rng.standard_normal((n, centre.size)) @ root.T * np.sqrt(nu / rng.chisquare(nu, (n, 1)))
            for n, centre, root, nu in zip(
                rng.multinomial(count, self.shares), self.centres, self._roots, self.freedom, strict=True
            )
        ]
        return np.concatenate(blocks)

    def refitted(self, points: np.ndarray, weights: np.ndarray, steps: int) -> "Mixture":
        """Some steps of expectation-maximisation. A component with few points keeps most of its old covariance."""
        keep = weights > weights.max() * 1e-4
        points, weights, size = points[keep], weights[keep] / weights[keep].sum(), points.shape[1]
        origin, (first, second) = weights @ points, _pairs(size)
        monomials, mixture = _monomials(points - origin), self
        for _ in range(steps):
            distances = np.abs(mixture._polynomials(origin) @ monomials)
            owned, _ = mixture._densities(distances)
            owned *= weights / owned.sum(axis=0)
            shares, squares = owned.sum(axis=1), np.einsum("kn,kn->k", owned, owned)
            alive = shares > 1e-4
            shares, effective = shares[alive], shares[alive] ** 2 / squares[alive]
            owned /= distances + FREEDOM
            sums = np.empty((shares.size, size + 1, size + 1))
            sums[:, first, second] = sums[:, second, first] = (FREEDOM + size) * (owned @ monomials.T)[alive]
            offsets = sums[:, 0, 1:] / sums[:, 0, :1]
            scatter = (sums[:, 1:, 1:] - sums[:, 1:, :1] * offsets[:, None]) / shares[:, None, None]
            trust = (effective / (effective + 2 * size + 4))[:, None, None]
            covariances = trust * scatter + (1 - trust) * mixture.covariances[alive]
            mixture = Mixture(shares / shares.sum(), origin + offsets, covariances, mixture.freedom[alive])
        return mixture

    def grown(self, centres: np.ndarray, share: float) -> "Mixture":
        """With new components at these points, each shaped like the component nearest to it."""
        nearest = self._log_parts(self._distances(centres)).argmax(axis=0)
        added = Mixture(
            np.full(len(centres), 1 / len(centres)), centres, 0.7 * self.covariances[nearest], self.freedom[nearest]
        )
        return self.joined(added, share)

    def guarded(self) -> "Mixture":
        """A little wider, with a much wider and heavy-tailed twin of each component, and a floor under small ones.

        That keeps the weights bounded. Widening wastes more draws the more dimensions there are, so it is shared out.
        """
        floored, size = (self.shares + 0.1 / self.shares.size) / 1.1, self.centres.shape[1]
        core = Mixture(floored, self.centres, (1 + 1.5 / size) * self.covariances, self.freedom)
        twins = Mixture(floored, self.centres, (1 + 16 / size) * self.covariances, np.full_like(self.freedom, 3.0))
        return core.joined(twins, 0.2)

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        return Mixture(
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.covariances, other.covariances]),
            np.concatenate([self.freedom, other.freedom]),
        )
