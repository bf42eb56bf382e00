"""Recognises a user's curve that is a catalogue curve under other names."""

from itertools import permutations
from typing import Any

import numpy as np

from bayes_srgm.models import basic, lifetimes, unbounded
from bayes_srgm.models.base import Curve

_CANDIDATES = (
    basic.GoelOkumoto(),
    basic.DelayedS(),
    basic.InflectionS(),
    lifetimes.Weibull(),
    lifetimes.Gamma(),
    lifetimes.LogLogistic(),
    lifetimes.Pareto(),
    lifetimes.Gompertz(),
    unbounded.MusaOkumoto(),
    unbounded.PowerLaw(),
)


def twin_of(model: Curve) -> Any:
    """The twin of the catalogue curve that this one equals, or None.

    They must agree at 4,000 points, over all time scales and sizes, with the parameters in some order and the rate
    either as it is or as a time. A curve that is written in other parameters than those is not recognised.
    """
    rng = np.random.RandomState(0)
    scale = np.geomspace(1e-6, 1e10, 200)[:, None]
    t = scale * np.geomspace(1e-2, 1e2, 20)
    for known in (item for item in _CANDIDATES if len(item.names) == len(model.names)):
        values = {name: np.exp(rng.uniform(-2, 2, scale.shape)) for name in known.names}
        values["a"] = np.exp(rng.uniform(0, 12, scale.shape))
        if known.parameter("b").convert:
            values["b"] = values["b"] / scale
        with np.errstate(all="ignore"):
            wanted = known.mean_value(t, values)
            for spelt in (values, values | {"b": 1 / values["b"]}):
                for order in permutations(spelt.values()):
                    got = model.mean_value(t, dict(zip(model.names, order, strict=True)))
                    if np.allclose(got, wanted, rtol=1e-8, atol=1e-11 * values["a"]):
                        return known.likelihood_twin()
    return None
