"""The free variables of a fit, and how the parameters follow from them.

A parameter with a prior of the user's is a free variable itself. Otherwise the variable is the unit-free quantity that
carries the default prior. The amounts of faults become the failures expected in the record, and shares. These are what
the data pin down most directly, so the posterior is far closer to a ball in them than in the papers' parameters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_srgm.data import FailureData
from bayes_srgm.inference.change_times import ChangeTimeGrid
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.parameters import WINDOW_FAILURES, Amount, ChangeTime, Parameter, Values
from bayes_srgm.models.priors import POSITIVE, Beta, Flat, Prior
from bayes_srgm.models.symbolic import Array

EXPECTED = "expected_in_record"
_MOST_EXACT = 5000  # draws from a prior


@dataclass(frozen=True)
class Variable:
    name: str
    prior: Prior
    parameter: Parameter | None = None  # None for the stand-ins of the amounts


class _LazyValues(dict[str, Array]):
    """Parameter values, each worked out when first asked for, so that conversions may use one another."""

    def __init__(self, settled: Values, rules: Mapping[str, Callable[[Values], Array]]) -> None:
        super().__init__(settled)
        self.rules = rules

    def __missing__(self, name: str) -> Array:
        self[name] = self.rules[name](self)
        return self[name]


def _vague(prior: Prior) -> bool:
    """Flat, or spread over more than ten powers of ten."""
    if isinstance(prior, Flat):
        return True
    return prior.support == POSITIVE and bool(np.divide(*prior.quantile(np.array([0.05, 0.95]))) < 1e-10)


def _from_normal(prior: Prior, normal: np.ndarray) -> np.ndarray:
    """The prior's values on the whole line at the same ranks. Many are read off a table: some quantiles are slow."""
    if normal.size <= _MOST_EXACT:
        return prior.support.release(prior.quantile(special.ndtr(normal)))
    nodes = np.linspace(normal.min(), normal.max(), 1000)
    return np.interp(normal, nodes, np.nan_to_num(_from_normal(prior, nodes), posinf=30.0, neginf=-30.0))


class Space:
    """Continuous `variables`, and a `grid` for any change points.

    Samplers see one row of real numbers a draw: a column for each variable, then one for each free change point.
    """

    def __init__(
        self,
        model: Model,
        parameters: Sequence[Parameter],
        data: FailureData,
        priors: Mapping[str, Prior],
        fixed: Mapping[str, float],
    ) -> None:
        self.model, self.parameters, self.data, self.priors, self.fixed = model, parameters, data, priors, fixed
        self.window = data.end  # the length of time that the default priors are scaled to
        self.grid = ChangeTimeGrid(
            [item.name for item in parameters if isinstance(item, ChangeTime)], data, priors, fixed
        )
        free = [item for item in parameters if item.name not in fixed and not isinstance(item, ChangeTime)]
        amounts = [item for item in free if isinstance(item, Amount) and item.name not in priors]
        self.amounts = [item.name for item in amounts]
        self.variables = [Variable(EXPECTED, WINDOW_FAILURES)] if self.amounts else []
        # Breaking a stick with these priors makes every split of the faults among the types equally likely.
        self.variables += [
            Variable(f"{item.name}_share", item.share or Beta(1, len(amounts) - i))
            for i, item in enumerate(amounts[:-1], 1)
        ]
        self._uneven = [f"{item.name}'s share ~ {item.share}" for item in amounts[:-1] if item.share]
        for item in free:
            if item.name in priors:
                self.variables.append(Variable(item.name, priors[item.name], item))
            elif item.name not in self.amounts:
                self.variables.append(Variable(f"{item.name}_scaled" if item.convert else item.name, item.prior, item))
        self.size = len(self.variables) + len(self.grid.names)
        self.proper = not any(isinstance(prior, Flat) for prior in priors.values())

    def values(self, free: Values) -> dict[str, Array]:
        """Every parameter in the user's units, from the free variables and change times."""
        rules = {
            item.name: lambda v, item=item: item.convert(free[f"{item.name}_scaled"], v, self.window)
            for item in self.parameters
            if f"{item.name}_scaled" in free
        }
        given = {item.name: free[item.name] for item in self.parameters if item.name in free}
        v = _LazyValues({**self.fixed, **given}, rules)
        if self.amounts:
            v.update(self._amounts(free, v))
        return {item.name: v[item.name] for item in self.parameters}

    def _amounts(self, free: Values, v: Values) -> dict[str, Array]:
        assert isinstance(self.model, Curve)
        shares, rest = {}, 1.0
        for name in self.amounts[:-1]:
            shares[name], rest = rest * free[f"{name}_share"], rest * (1 - free[f"{name}_share"])
        shares[self.amounts[-1]] = rest
        shapes = self.model.own_shapes(v)
        found = sum(
            share * shapes[name].rise(shapes[name].level(0.0), shapes[name].level(self.window))
            for name, share in shares.items()
        )
        return {name: share * free[EXPECTED] / found for name, share in shares.items()}

    def rows_at(self, z: np.ndarray) -> np.ndarray:
        return self.grid.pick(special.ndtr(z[:, len(self.variables) :]))

    def free_at(self, z: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
        """The free variables and change times, each a column."""
        free = {item.name: item.prior.support.constrain(z[:, i : i + 1]) for i, item in enumerate(self.variables)}
        return free | self.grid.values(rows)

    def log_prior(self, z: np.ndarray) -> np.ndarray:
        """The prior density of the variables' columns."""
        return sum((item.prior.log_density(z[:, i]) for i, item in enumerate(self.variables)), np.zeros(len(z)))

    def log_grid_prior(self, z: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The prior density of the change points' columns: standard normal, reweighted by the user's priors."""
        columns = z[:, len(self.variables) :]
        normal = -0.5 * (columns**2 + np.log(2 * np.pi)).sum(axis=1)
        return normal + self.grid.log_prior[rows] + np.log(len(self.grid.rows))

    def draw(self, count: int, rng: np.random.Generator, instead: Values | None = None) -> np.ndarray:
        """Draws from the prior, but for the variables whose values are given `instead`."""
        z = rng.standard_normal((count, self.size))
        for i, item in enumerate(self.variables):
            if instead and item.name in instead:
                z[:, i] = item.prior.support.release(instead[item.name][:, 0])
            else:
                z[:, i] = _from_normal(item.prior, z[:, i])
        return np.nan_to_num(z, posinf=30.0, neginf=-30.0)

    def start(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Where searches begin: the prior, but with about as many failures expected as were seen.

        A prior too vague to say where to look, such as a flat one, gives way to the default.
        """
        instead = {}
        if vague := [item.name for item in self.variables if item.name in self.priors and _vague(item.prior)]:
            usual = Space(self.model, self.parameters, self.data, {}, self.fixed)
            start = usual.start(count, rng)
            values = usual.values(usual.free_at(start, usual.rows_at(start)))
            instead = {name: values[name] for name in vague}
        z = self.draw(count, rng, instead)
        if self.amounts:
            seen = self.data.total + 0.5
            spread = np.sqrt(2 / seen + (0.5 if len(self.parameters) > len(self.model.parameters) else 0.0) ** 2)
            z[:, 0] = np.log(seen) + spread * rng.standard_normal(count)
        return z

    def describe(self) -> dict[str, str]:
        """Each parameter's prior in words."""
        return {item.name: self._describe(item) for item in self.parameters}

    def _describe(self, item: Parameter) -> str:
        if item.name in self.fixed:
            return f"fixed at {self.fixed[item.name]:g}"
        if item.name in self.priors:
            return str(self.priors[item.name])
        text = f"{item.scaled or item.name} ~ {item.prior}"
        if item.name in self.amounts and len(self.amounts) > 1:
            text += ", " + (", ".join(self._uneven) or "split uniformly among the types")
        return text
