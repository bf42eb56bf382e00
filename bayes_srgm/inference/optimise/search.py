"""MAP, maximum likelihood and least squares: a global search on batches of points, then a gradient polish."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy

from bayes_srgm import progress
from bayes_srgm.data import FailureTimes
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.inference.likelihood import fits_types, type_counts
from bayes_srgm.inference.optimise.climb import LEVEL, along_ridge, climb
from bayes_srgm.inference.optimise.evolution import evolve
from bayes_srgm.inference.problem import LONG_COUNTS, Problem, may_have_modes
from bayes_srgm.inference.space import Variable
from bayes_srgm.models.base import Curve
from bayes_srgm.models.jelinski_moranda import JelinskiMoranda
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.priors import REAL, flat

METHODS = ("map", "mle", "lse")
_ISLAND = 14
_FAR = 2.5  # from where the priors expect a parameter, in its logarithm: it may be on its way to a limit


@dataclass(frozen=True)
class Optimum:
    values: dict[str, float]
    held: list[str] = field(default_factory=list)  # parameters that the data cannot identify, left at neutral values
    runaway: list[str] = field(default_factory=list)  # parameters whose best value is a limit, 0 or ∞
    unbounded: bool = False  # the fit improves for ever as the number of faults grows


class _Axis:
    """A variable's search coordinate. Unlike a sampler's, it reaches the ends that the parameter may equal."""

    def __init__(self, variable: Variable, typical: np.ndarray) -> None:
        support, parameter = variable.prior.support, variable.parameter
        self.support, self.closed = support, parameter is None or support.lower in parameter.ends
        self.middle = float(np.median(typical))
        self.stand_in = parameter is None
        if support.finite:
            open_ends = () if parameter is None else {parameter.range.lower, parameter.range.upper} - {*parameter.ends}
            self.bounds = (1e-9 * (support.lower in open_ends), 1 - 1e-9 * (support.upper in open_ends))
        elif support == REAL:
            self.unit, self.bounds = float(np.std(typical)), (-8.0, 8.0)
        else:
            self.closed &= parameter is not None
            self.bounds = (0.0, 200.0) if self.closed else (-25.0, 25.0)
            self.middle -= 3.0 * self.closed

    def open_ways(self) -> list[int]:
        """The signs of the directions in which the parameter has a limit that it cannot equal."""
        if self.stand_in:
            return []
        if self.support.finite:
            return [sign for sign, bound in zip((-1, 1), self.bounds, strict=True) if bound not in (0, 1)]
        return [1] if self.closed else [-1, 1]

    def value(self, c: np.ndarray) -> np.ndarray:
        if self.support.finite:
            return self.support.lower + (self.support.upper - self.support.lower) * c
        if self.support == REAL:
            return self.middle + self.unit * np.sinh(c)
        with np.errstate(divide="ignore"):
            return self.support.constrain(self.middle + (np.log(np.abs(np.expm1(c))) if self.closed else c))

    def at(self, z: np.ndarray) -> np.ndarray:
        """The coordinate of a sampler's value."""
        if self.support.finite:
            return scipy.special.expit(z)
        if self.support == REAL:
            return np.arcsinh((z - self.middle) / self.unit)
        return np.logaddexp(0.0, z - self.middle) if self.closed else z - self.middle


def _score(problem: Problem, method: str) -> Callable[[Values], np.ndarray]:
    """What the method maximises, apart from the prior."""
    model, data = problem.model, problem.likelihood.data
    if method != "lse":
        return problem.likelihood.total
    if isinstance(model, Curve) and fits_types(model, data):
        observed, edges = type_counts(data).cumsum(axis=1), np.append(0.0, data.times)

        def errors(v: Values) -> list[np.ndarray]:
            parts = model.increments_by_shape(edges, v)
            return [part.cumsum(axis=-1) - seen for part, seen in zip(parts, observed, strict=True)]
    else:

        def errors(v: Values) -> list[np.ndarray]:
            return [model.mean_value(data.times, v) - data.cumulative]

    # On this scale a unit means what it does for a log-likelihood, so one set of tolerances serves all methods.
    return lambda v: -data.times.size / 2 * np.log(sum((part**2).sum(axis=-1) for part in errors(v)) + 1e-18)


class _Search:
    def __init__(self, problem: Problem, method: str) -> None:
        self.problem, self.method, self.space = problem, method, problem.space
        self.rough = (
            problem.changed(exact=False) if problem.exact and problem.data.times.size > LONG_COUNTS else problem
        )
        self.rng = np.random.default_rng(0)
        typical = self.space.start(200, self.rng)
        self.axes = [_Axis(item, typical[:, i]) for i, item in enumerate(self.space.variables)]
        self.centre = np.median(typical, axis=0)
        self.lower, self.upper = np.reshape([axis.bounds for axis in self.axes], (-1, 2)).T
        self.peaked = method == "map" and self.space.proper  # priors curve the top; a likelihood may rise along a ridge
        self.scores = {id(item): _score(item, method) for item in (problem, self.rough)}

    def free(self, points: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
        columns = zip(self.space.variables, self.axes, points.T, strict=True)
        return {item.name: axis.value(c)[:, None] for item, axis, c in columns} | self.space.grid.values(rows)

    def height(self, points: np.ndarray, rows: np.ndarray, problem: Problem) -> np.ndarray:
        free = self.free(points, rows)
        heights = problem.in_batches(self.scores[id(problem)], free, len(points))
        if self.method == "map":  # without the Jacobian, as in pm.find_MAP, so that flat priors give the MLE
            with np.errstate(all="ignore"):
                prior = sum(item.prior.logpdf(free[item.name][:, 0]) for item in self.space.variables)
                heights = heights + np.nan_to_num(prior, nan=-np.inf, posinf=700.0) + self.space.grid.log_prior[rows]
        return heights

    def coordinates(self, z: np.ndarray) -> np.ndarray:
        columns = [axis.at(z[:, i]) for i, axis in enumerate(self.axes)]
        return np.clip(np.reshape(columns, (len(self.axes), len(z))).T, self.lower, self.upper)

    def candidates(self) -> tuple[np.ndarray, np.ndarray]:
        """Points near the best optima, and their rows of the grid. Every row gets an island of its own."""
        size, grid_rows = len(self.axes), len(self.space.grid.rows)
        several = may_have_modes(self.problem)
        finalists, generations = max(2 * size if several else size, 1), (8 if grid_rows == 1 else 24) * size
        if self.problem.noise.parameters and grid_rows == 1 and self.space.proper and len(self.space.amounts) <= 2:
            finalists, generations = 3 if several else 1, 2 * size  # noise and priors flatten a simple curve's peaks
        rows = np.repeat(
            np.arange(grid_rows), (2 + 4 * several) * finalists if grid_rows == 1 else -(-120 // grid_rows)
        )
        z = 2 * (self.space.start(len(rows) * _ISLAND, self.rng) - self.centre).reshape(len(rows), _ISLAND, -1)
        z[1::2] = z[1::2, :1] + 0.25 * z[1::2]  # every other island starts small, or all would find the widest basin
        starts = self.coordinates(self.centre + z.reshape(len(rows) * _ISLAND, self.space.size)).reshape(
            len(rows), _ISLAND, size
        )
        # Best fits often lie on an edge, such as β = 0 or no faults of one type, so some islands start and stay there.
        on_edge = self.rng.random((len(rows), 1, size)) < [0.25 * axis.closed for axis in self.axes]
        points, islands = evolve(
            lambda points, islands: self.height(points, rows[islands], self.rough),
            np.where(on_edge & (size > 2), self.lower, starts),
            self.rng,
            generations=generations,
            finalists=finalists,
            bounds=(self.lower, self.upper),
        )
        return points, rows[islands]

    def heights_in(self, row: int, problem: Problem) -> Callable[[np.ndarray], np.ndarray]:
        return lambda points: self.height(points, np.full(len(points), row), problem)

    def polish(self, point: np.ndarray, row: int, problem: Problem, tolerance: float) -> tuple[float, np.ndarray, int]:
        bounds, least_slope = (self.lower, self.upper), 1e-5 if self.peaked else 1e-9
        return *climb(self.heights_in(row, problem), point, bounds, tolerance=tolerance, least_slope=least_slope), row

    def values(self, point: np.ndarray, row: int) -> dict[str, float]:
        with np.errstate(all="ignore"):
            values = self.space.values(self.free(point[None], np.array([row])))
        return {name: float(np.ravel(value)[0]) for name, value in values.items()}

    def runaway(self, point: np.ndarray, row: int) -> list[str]:
        """The parameters that matter here, yet lose nothing by moving on alone towards zero or infinity."""
        names, centre = [], self.coordinates(self.centre[None])[0]
        for i, (item, axis) in enumerate(zip(self.space.variables, self.axes, strict=True)):
            if axis.support.finite or (axis.closed and point[i] <= centre[i]):
                continue
            probes = np.tile(point, (3, 1))
            probes[1:, i] = point[i] + 3 * np.sign(point[i] - centre[i]), centre[i]
            here, farther, back = self.heights_in(row, self.rough)(probes)
            if farther > here - LEVEL and back < here - 1e-4:
                names.append(item.parameter.name if item.parameter else self.space.amounts[0])
        return names

    def limit(self, point: np.ndarray, row: int) -> np.ndarray | None:
        """Far along a ridge on which several parameters run off together, if the polish has stalled on one.

        Shares and probabilities move on the logit scale, where such a ridge is straight. Those at an end stay there.
        """
        shares = np.array([axis.support.finite for axis in self.axes], dtype=bool)
        at_end = shares & ((point <= self.lower) | (point >= self.upper))
        logits, heights = shares & ~at_end, self.heights_in(row, self.problem)

        def stretched(c: np.ndarray) -> np.ndarray:
            return np.where(logits, scipy.special.logit(np.where(logits, c, 0.5)), c)

        def natural(points: np.ndarray) -> np.ndarray:
            return np.where(logits, np.clip(scipy.special.expit(points), self.lower, self.upper), points)

        start, centre = stretched(point), stretched(self.coordinates(self.centre[None])[0])
        lower, upper = np.where(logits, -36, self.lower), np.where(logits, 36, self.upper)
        bounds = np.where(at_end, point, lower), np.where(at_end, point, upper)
        left = _left_per_found(self.problem, self.values(point, row))
        for i, step in enumerate(np.eye(len(point))):
            here, beside = heights(natural(np.array([start, start + step])))
            if at_end[i] or abs(here - beside) < 1e-4:  # it does not matter here
                continue
            for sign in self.axes[i].open_ways():
                far = sign * (start[i] - centre[i]) > _FAR
                if not (far or 10 < left < np.inf):
                    continue
                end = along_ridge(lambda points: heights(natural(points)), start, bounds, sign * step)
                if end is not None and (
                    far or _left_per_found(self.problem, self.values(natural(end), row)) > 2 * left
                ):
                    return natural(end)
        return None

    def best(self) -> tuple[dict[str, float], list[str]]:
        finalists = [self.polish(point, row, self.rough, 1e-7) for point, row in zip(*self.candidates(), strict=True)]
        height, point, row = max(finalists, key=lambda item: item[0])
        if not np.isfinite(height):
            raise self.problem.impossible()
        for _ in range(1 if self.peaked else 2):  # a restart forgets curvature that has gone stale on a ridge
            _, point, row = self.polish(point, row, self.problem, 1e-14)
        values, runaway = self.values(point, row), self.runaway(point, row)
        if self.peaked or (limit := self.limit(point, row)) is None:
            return values, runaway
        stalled, values = values, self.values(limit, row)
        moved = [name for name in values if not 0.5 * abs(stalled[name]) <= abs(values[name]) <= 2 * abs(stalled[name])]
        return values, runaway or moved


def _left_per_found(problem: Problem, values: Values) -> float:
    """The failures to come, as a multiple of those that the record expects."""
    model, end = problem.model, problem.data.end
    with np.errstate(all="ignore"):
        left = model.to_come(end, values) if isinstance(model, Curve) else values["N"]
        return np.divide(left, model.mean_value(end, values)).item()


@progress.task("searching for the best fit")
def optimise(problem: Problem, method: str) -> Optimum:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "map" and not all_flat(problem):
        values, runaway = _Search(problem, method).best()
        return Optimum(values, runaway=runaway)
    if problem.priors and not all_flat(problem):
        raise InputError(f'method="{method}" uses no priors. Leave them out, or use method="map".')
    return _without_priors(problem, "mle" if method == "map" else method)


def all_flat(problem: Problem) -> bool:
    """Whether every free parameter of the curve has a flat prior over its whole range."""
    free = [item for item in problem.model.parameters if item.name not in [*problem.fixed, *problem.space.grid.names]]
    return problem.priors == {item.name: flat(item.range) for item in free}


def _without_priors(problem: Problem, method: str) -> Optimum:
    model, data = problem.model, problem.data
    if method == "lse" and problem.fix_record:  # least squares has no way to weigh the record
        problem = problem.changed(data=data.replace(fix_record=None), fix_record=None)
    held = problem.unidentified
    fixed = problem.fixed | {name: problem.parameters[name].neutral for name in held}
    as_in_paper = method == "mle" and data.total and {*model.names} - {*fixed} == {"N", "phi"}
    if as_in_paper and isinstance(model, JelinskiMoranda) and isinstance(data, FailureTimes):
        values = fixed | model.integer_mle(data, fixed)
        return Optimum({name: values[name] for name in model.names}, held, [], values["N"] > 1e8 * data.total)
    problem = problem.changed(priors=None, fixed=fixed)
    values, runaway = _Search(problem, method).best()
    amounts_free = bool(problem.space.amounts) or "N" in {*model.names} - {*fixed}
    unbounded = amounts_free and data.total > 0 and 1e4 < _left_per_found(problem, values) < np.inf
    return Optimum(values, held, runaway, bool(unbounded))
