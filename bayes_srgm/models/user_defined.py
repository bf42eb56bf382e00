"""A model from one function of the user's."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.models.base import Curve
from bayes_srgm.models.parameters import WINDOW_RATE, Parameter, Values, amount, rate, shape
from bayes_srgm.models.priors import REAL, UNIT, LogNormal, Uniform, as_prior
from bayes_srgm.models.shapes import Shape, log
from bayes_srgm.models.symbolic import Array, Traced, interpreted, untraced

_KINDS: dict[str, Callable[[str], Parameter]] = {
    "faults": lambda name: Parameter(name, "a number of faults", LogNormal(math.log(100), 2.5)),
    "rate": lambda name: rate(name, "a rate"),
    "time": lambda name: Parameter(name, "a time", WINDOW_RATE, scaled=f"T/{name}", convert=lambda x, v, T: T / x),
    "shape": lambda name: shape(name, "a positive number without units", median=1.0, spread=1.0),
    "probability": lambda name: Parameter(name, "a probability", Uniform(0, 1), UNIT, ends=(0.0, 1.0)),
}


@dataclass
class _Plain(Shape):
    """A shape known only by its values."""

    function: Callable[[Array], Array]

    def level(self, t: Array) -> Array:
        return self.function(np.maximum(t, 1e-200))

    def log_slope(self, t: Array) -> Array:
        t = np.maximum(t, 1e-6 * (t <= 0))
        return log((self.level(t * (1 + 1e-4)) - self.level(t * (1 - 1e-4))) / (2e-4 * t))

    def to_come(self, t: Array) -> Array:
        with np.errstate(all="ignore"):
            far, farther = self.level(np.float64(1e40)), self.level(np.float64(1e60))
            return np.where(farther <= far * (1 + 1e-3), self.rise(self.level(t), farther), np.inf)


@dataclass(frozen=True, kw_only=True, repr=False)
class UserDefined(Curve):
    """See `define_model`."""

    family = "user-defined"
    formula = "a function given by the user"

    function: Callable[..., Any]
    label: str
    kinds: Mapping[str, Any] = field(compare=False)

    @property
    def name(self) -> str:
        return self.label

    def __getstate__(self) -> dict[str, Any]:
        return {"function": self.function, "label": self.label, "kinds": self.kinds}

    @cached_property
    def _example(self) -> dict[str, np.ndarray]:
        return {name: np.array([[0.3], [0.6]]) + 0.01 * i for i, name in enumerate(self.kinds)}

    @cached_property
    def _interpreted(self) -> Callable[..., Any] | None:
        """The function for NumPy arrays if it was written with PyTensor or pm.math; None if it is NumPy already."""
        try:
            with np.errstate(all="ignore"):
                result = self.function(np.array([0.5, 1.0, 2.0]), **self._example)
        except Exception as error:
            raise InputError(
                f"The curve {self.label!r} failed on arrays ({type(error).__name__}: {error}). Write it with NumPy "
                "functions, such as np.exp rather than math.exp, and np.where rather than if."
            ) from error
        if not hasattr(result, "owner"):
            return None
        names = list(self.kinds)
        return interpreted(lambda t, *values: self.function(t, **dict(zip(names, values, strict=True))), 1 + len(names))

    def evaluate(self, t: Array, v: Values) -> Array:
        values = {name: v[name] for name in self.kinds}
        if self._interpreted is None:
            return self.function(t, **values)
        if any(isinstance(item, Traced) for item in values.values()):
            return Traced(self.function(untraced(t), **{name: untraced(item) for name, item in values.items()}))
        return self._interpreted(t, *values.values())

    @cached_property
    def _amount(self) -> str:
        """The "faults" parameter, if there is just one and the curve is proportional to it; otherwise ""."""
        names = [name for name, kind in self.kinds.items() if isinstance(kind, str) and kind == "faults"]
        if len(names) != 1:
            return ""
        t = np.array([0.5, 1.0, 2.0])
        with np.errstate(all="ignore"):
            once, thrice = (self.evaluate(t, self._example | {names[0]: size}) for size in (1.0, 3.0))
        return names[0] if np.allclose(3 * once, thrice, rtol=1e-9, atol=0) else ""

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return tuple(
            amount(name) if name == self._amount else _parameter(name, self.kinds[name]) for name in self.kinds
        )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {self._amount: _Plain(lambda t: self.evaluate(t, {**v, self._amount: 1.0}))}

    def check_increasing(self, v: Values, window: float) -> None:
        """Refuse a curve that falls, or is not a number, for any of these values (one row a draw)."""
        t = window * np.concatenate(
            [np.geomspace(1e-4, 0.02, 10)[:-1], np.linspace(0.02, 1, 50), np.geomspace(1.1, 10, 20)]
        )
        with np.errstate(all="ignore"):
            curve = np.atleast_2d(self.evaluate(t, v))
            falls = np.diff(curve) < -1e-7 * np.abs(curve).max(axis=-1, keepdims=True) - 1e-9
        if not np.isfinite(curve).all(axis=-1).any():
            raise InputError(f"The curve {self.label!r} is not a finite number at every time. Check its formula.")
        if falls.any():
            row, column = np.argwhere(falls)[0]
            at = ", ".join(f"{name} = {np.broadcast_to(v[name], curve.shape)[row, 0]:.3g}" for name in self.kinds)
            raise InputError(
                f"The curve {self.label!r} decreases after t = {t[column]:.3g} when {at}. It must give the cumulative "
                "failures expected by time t, which never fall. Correct it, or give priors that exclude such values."
            )


def _parameter(name: str, kind: Any) -> Parameter:
    if isinstance(kind, str):
        if kind not in _KINDS:
            raise unknown(f"kind for parameter {name!r}", kind, _KINDS)
        return _KINDS[kind](name)
    prior = as_prior(kind, name, REAL)
    ends = tuple(edge for edge in (prior.support.lower, prior.support.upper) if prior.support.finite)
    return replace(Parameter(name, "a parameter of the user's curve", prior), range=prior.support, ends=ends)


def define_model(curve: Callable[..., Any], parameters: Mapping[str, Any], *, name: str | None = None) -> Curve:
    """A model from its mean-value function, which then works with every method, question and plot.

    `curve(t, **parameters)` gives the failures expected by time t, counted from its value at t = 0. Write it with
    NumPy and scipy.special, or with pm.math. Each parameter has a kind, which gives it a default prior scaled to the
    record ("faults", "rate", "time", "shape" or "probability"), or a prior in your own units.

    >>> def hyperbolic(t, a, b):
    ...     return a * b * t / (1 + b * t)
    >>> define_model(hyperbolic, {"a": "faults", "b": "rate"}).name
    'hyperbolic'
    """
    if not callable(curve) or not isinstance(parameters, Mapping) or not parameters:
        raise InputError('define_model takes a function and its parameters, such as {"a": "faults", "b": "rate"}.')
    try:
        inspect.signature(curve).bind(0.0, **dict.fromkeys(parameters))
    except TypeError as error:
        raise InputError(f"The curve must take the time and then {', '.join(parameters)}: {error}.") from None
    model = UserDefined(function=curve, label=name or getattr(curve, "__name__", "curve"), kinds=dict(parameters))
    model.evaluate(np.ones(1), dict.fromkeys(model.names, 0.5))  # a bad function or kind is refused here, not later
    return model
