"""Several models to be fitted to one record, each with its part of the priors and fixed values."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.inference.problem import Fixed, Priors, by_name
from bayes_srgm.models.base import Model
from bayes_srgm.models.catalogue import resolve

Models: TypeAlias = Sequence[str | Model] | str | Model


def candidates(models: Models, priors: Priors, fixed: Fixed) -> dict[str, dict[str, Any]]:
    """By model name, the arguments `model`, `priors` and `fixed`. A value goes to each model that has its name."""
    listed: Any = models if isinstance(models, list | tuple) else [models]
    resolved = [resolve(model) for model in listed]
    if not resolved:
        raise InputError("models is empty. Name at least one.")
    found: dict[str, dict[str, Any]] = {model.name: {"model": model} for model in resolved}
    if any(found[model.name]["model"] != model for model in resolved):
        raise InputError("Two different models have one name. Give each its own name= in define_model.")
    known = dict.fromkeys(name for model in resolved for name in model.names)
    for option, given in (("priors", priors), ("fixed", fixed)):
        flat = option == "priors" and isinstance(given, str) and given == "flat"
        values = {} if flat else by_name(option, given)
        for name in values.keys() - known.keys():
            raise unknown("parameter", name, known)
        for arguments in found.values():
            own = {name: value for name, value in values.items() if name in arguments["model"].names}
            arguments[option] = given if flat else own
    return found
