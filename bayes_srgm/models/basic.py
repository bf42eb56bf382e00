"""The three classic curves."""

from collections.abc import Mapping

from bayes_srgm.models.base import Curve
from bayes_srgm.models.parameters import Values, amount, inflection, rate
from bayes_srgm.models.shapes import ErlangStages, Inflected, Shape


class GoelOkumoto(Curve):
    """Every fault is found at the same constant rate."""

    family = "goel-okumoto"
    formula = "a(1 − e^−bt)"
    parameters = (amount(), rate())

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": ErlangStages(1, v["b"])}


class DelayedS(Curve):
    """A fault is first detected and then isolated, so failures rise before they fall."""

    family = "delayed-s"
    formula = "a(1 − (1 + bt)e^−bt)"
    parameters = (amount(), rate(times=lambda v: 0.5, factor="/2"))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": ErlangStages(2, v["b"])}


class InflectionS(Curve):
    """The detection rate climbs to b as the testers learn."""

    family = "inflection-s"
    formula = "a(1 − e^−bt) / (1 + βe^−bt)"
    parameters = (amount(), rate(), inflection())

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": Inflected(1, v["b"], v["beta"])}
