"""Options that travel together, as one frozen object in place of a dict."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from bayes_srgm.errors import unknown


@dataclass(frozen=True, kw_only=True)
class Options:
    """Its fields are options of public functions, under the same names and as the user gave them."""

    @classmethod
    def names(cls) -> list[str]:
        return [item.name for item in fields(cls)]

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of a function's arguments that belong here."""
        return cls(**{name: arguments[name] for name in cls.names() if name in arguments})

    @classmethod
    def of(cls, given: Mapping[str, Any], *others: type["Options"]) -> Self:
        """From keyword arguments, each of which must belong here or to one of the `others`."""
        known = dict.fromkeys(cls.names() + [name for other in others for name in other.names()])
        for name in given:
            if name not in known:
                raise unknown("option", name, known)
        return cls.among(given)

    def given(self) -> dict[str, Any]:
        """Those that were set, by name."""
        values = ((item, getattr(self, item.name)) for item in fields(self))
        return {item.name: value for item, value in values if value is not None and value is not item.default}
