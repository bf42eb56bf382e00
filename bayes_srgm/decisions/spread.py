"""An estimate's figures without its draws, for views and for sending between processes."""

from typing import Any, NamedTuple

from bayes_srgm.decisions.estimate import Estimate, plain


class Spread(NamedTuple):
    median: float
    lower: float
    upper: float
    mean: float
    unbounded_probability: float

    @classmethod
    def of(cls, estimate: Estimate) -> "Spread":
        return cls(*(getattr(estimate, name) for name in cls._fields))

    def to_dict(self) -> dict[str, Any]:
        return plain(self._asdict())
