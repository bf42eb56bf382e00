"""The release decisions of paper B. A table's `inputs` hold its parameters, costs and target, by our names."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from bayes_srgm.decisions.costs import Costs
from bayes_srgm.evaluation.sensitivity import sensitivity
from bayes_srgm.evaluation.testing_level import best_testing_level
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.papers.curves import point_of
from bayes_srgm.papers.ours import Figures, PaperRow, exact, within_rounding
from bayes_srgm.results.point import GivenModel, from_parameters


def _inputs(row: PaperRow) -> dict[str, Any]:
    return row.options["usual"] | row.options.get("inputs", {})


def _given(row: PaperRow, inputs: Mapping[str, Any]) -> GivenModel:
    model = resolve(row.options["model"])
    return from_parameters(model, **{name: inputs[name] for name in model.names})


def _goal(inputs: Mapping[str, Any]) -> dict[str, Any]:
    costs = Costs(**{item.name: inputs[item.name] for item in fields(Costs) if item.name in inputs})
    return {"costs": costs} | {name: inputs[name] for name in ("reliability", "mission") if "reliability" in inputs}


def _cheapest(row: PaperRow, inputs: Mapping[str, Any]) -> dict[str, float]:
    model = _given(row, inputs)
    decision = model.release(**_goal(inputs))
    reliability = model.reliability(inputs["mission"], at=decision.time).mean
    return {"time": decision.time, "cost": decision.cost_at(decision.time), "reliability": reliability}


def cheapest(row: PaperRow) -> Figures:
    return exact(_cheapest(row, _inputs(row)))


def cost_by_level(row: PaperRow) -> Figures:
    inputs = _inputs(row) | {"p": float(row.label.split()[-1])}
    if inputs["p"] == 1:  # the premium divides by zero, and `release` refuses that
        return exact({"cost": math.inf})
    return exact({"cost": _given(row, inputs).release(**_goal(inputs)).cost_at(inputs["time"])})


def best_level(row: PaperRow) -> Figures:
    """The time and cost are at the table's own p, where it has one."""
    inputs = _inputs(row)
    best = best_testing_level(_given(row, inputs | {"p": 1.0}), **_goal(inputs))
    return exact(_cheapest(row, {"p": best.p} | inputs) | {"p": best.p})


def first_example(row: PaperRow, time: float, step: float) -> Figures:
    """The cost and failures at a time that is rounded to a step, with the `usual` inputs, which are those of §4.2."""

    def figures(inputs: dict[str, float]) -> dict[str, float]:
        model, at = _given(row, inputs), inputs["time"]
        return {"cost": model.release(**_goal(inputs)).cost_at(at), "failures": model.mean_value(at).mean}

    inputs = row.options["usual"] | {"a": point_of(row).params["a"], "time": time}
    return within_rounding(figures, inputs, row.options["usual_steps"] | {"time": step})


def release(row: PaperRow) -> Figures:
    """A row's label gives the input that it changes. `a` is our estimate, since the paper kept more digits of it."""
    name, _, value = row.label.partition(" = ")
    change = {name: float(value)} if value else {}
    inputs = _inputs(row) | {"a": point_of(row).params["a"]}

    def figures(base: dict[str, float]) -> dict[str, Any]:
        model = _given(row, base | change)
        decision = model.release(**_goal(base | change))
        found = {"T0": decision.cheapest_time, "T1": decision.target_time, "time": decision.time}
        found |= {"cost": decision.expected_cost, "failures": model.mean_value(decision.time).mean}
        if change:
            moved = sensitivity(_given(row, base), vary=change, **_goal(base)).iloc[0]
            found |= {"time_change": moved["time_change"], "cost_change": moved["cost_change"]}
        return found

    return within_rounding(figures, inputs, row.options.get("steps", row.options["usual_steps"]))
