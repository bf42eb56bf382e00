"""The flags about the testing to come: `--plan`, `--planned-effort` and `--unit-cost`."""

import re
from collections.abc import Iterable
from typing import Any

from bayes_srgm.cli.options import flag_group, numbers
from bayes_srgm.errors import InputError


def _by_name(flag: str, items: Iterable[str], example: str) -> dict[str, list[float]]:
    """One flag may hold several: a comma starts a new name wherever an = follows before the next comma."""
    found = {}
    for item in (part for text in items for part in re.split(r"(?<=[\d.])\s*[,;](?=[^,=]*=)", text)):
        name, _, text = (part.strip() for part in item.rpartition("="))
        if not name or name in found:
            raise InputError(f"Write {flag} as {example}, once for each name, not {item!r}.")
        found[name] = numbers(f"{flag} {name}", text)
    return found


def _coming(plan: Iterable[str] = (), planned_effort: str = "") -> dict[str, Any]:
    options: dict[str, Any] = {"plan": _by_name("--plan", plan, "hours=40,40,20") or None}
    if planned_effort:
        options["planned_effort"] = numbers("--planned-effort", planned_effort)
    return options


plan_options = flag_group(
    "coming",
    {
        "plan": {
            "multiple": True,
            "metavar": "NAME=X[,X...]",
            "help": "A covariate's value in each coming period; the last repeats. Repeatable.  "
            "[default: the recent level]",
        },
        "planned_effort": {"metavar": "E[,E...]", "help": "The effort in each coming period; the last repeats."},
    },
    _coming,
)


def unit_costs_from(items: Iterable[str]) -> dict[str, float] | None:
    found = _by_name("--unit-cost", items, "hours=80")
    for name in (name for name, values in found.items() if len(values) > 1):
        raise InputError(f"--unit-cost {name} takes one number.")
    return {name: cost for name, (cost,) in found.items()} or None
