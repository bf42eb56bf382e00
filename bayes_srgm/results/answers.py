"""A result's answers as variables of ArviZ data, draw by draw."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_srgm.data import durations
from bayes_srgm.decisions.pool import PREDICTIVE_DRAWS
from bayes_srgm.decisions.release import Decision
from bayes_srgm.errors import InputError, positive
from bayes_srgm.inference import compat
from bayes_srgm.results.idata import draws_dataset, pooled_chains
from bayes_srgm.results.questions import Questions
from bayes_srgm.results.state import Member
from bayes_srgm.state import state_of


class Answers(Questions):
    """The part of `Result` that hands its answers to ArviZ."""

    @abstractmethod
    def release(self, *, mission: float | str | None = None) -> Decision: ...

    def _members(self) -> Sequence[Member]:
        """The fits, each with the indices of its draws that go into the pool. A single set of values has none."""
        return ()

    def _chains(self) -> np.ndarray:
        """[chain, draw]: indices into an answer's draws."""
        if members := self._members():
            return pooled_chains(members)
        return np.arange(PREDICTIVE_DRAWS).reshape(2, -1)

    def _own_idata(self) -> Any:
        """The ArviZ data that the answers are added to by default."""
        return compat.inference_data({}, {})

    def add_answers(
        self, idata: Any = None, *, decision: Decision | None = None, mission: float | str | None = None
    ) -> Any:
        """ArviZ data with the answers as variables, so that `az.summary` and `az.plot_forest` can compare models.

        Parameters
        ----------
        idata : InferenceData or DataTree, optional
            Those that were given to `from_posterior`; they are left as they are. By default, the result's own.
        decision : Decision, optional
            One that this result's `release` gave; by default, that for the default target. It sets the release time,
            and the fault types and usage of every answer.
        mission : float or str, optional
            For the reliability. By default the decision's, or else one typical period (without data, 1).

        Returns
        -------
        InferenceData or DataTree
            Its posterior gains `residual_faults`, today's `failure_rate` and `reliability`, and the `release_time` of
            each draw. A draw is infinite where its model sets no bound.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=400, seed=1)
        >>> idata = fit.add_answers(decision=fit.release(max_rate="1/week"))
        >>> idata.posterior["release_time"].shape
        (2, 200)
        """
        import xarray

        period = 1.0 if self.data is None else self.data.typical_period
        if decision is None:
            decision = self.release(mission=period if mission is None else mission)
        if not isinstance(decision, Decision) or state_of(decision).pool.size != self._pool.size:
            raise InputError("decision must be one that this result's release gave.")
        goal, chains = state_of(decision).goal, self._chains()
        if mission is None:
            mission = goal.mission or period
        mission, types = positive("mission", durations.duration("mission", mission, self.data)), goal.type or None
        answers = {
            "residual_faults": self.residual_faults(type=types),
            "failure_rate": self.failure_rate(type=types),
            "reliability": self.reliability(mission, type=types, usage=goal.usage),
            "release_time": decision.optimal_time,
        }
        # A single set of values has one rate, but many counts.
        added = draws_dataset({name: item.draws[chains % item.draws.size] for name, item in answers.items()})
        constants = {"mission": mission, "target_reliability": goal.reliability, "now": self._pool.now}

        if idata is None:
            idata = self._own_idata()
        else:
            self._check_same_draws(idata, chains.shape)
        groups = compat.groups_of(idata)
        if "posterior" in groups:
            added = groups["posterior"].assign({name: item.variable for name, item in added.items()})
        known = {name: value for name, value in constants.items() if value is not None}
        groups |= {"posterior": added, "constant_data": groups.get("constant_data", xarray.Dataset()).assign(known)}
        return compat.inference_data(groups, idata.attrs)

    def _check_same_draws(self, idata: Any, shape: tuple[int, ...]) -> None:
        """Beside other draws, an answer would seem to belong to parameters that did not give it."""
        theirs, ours = (compat.groups_of(item).get("posterior", {}) for item in (idata, self._own_idata()))
        if not theirs:
            raise InputError(
                f"idata must be ArviZ data with a posterior group, and this {type(idata).__name__} has none."
            )
        shared = [name for name in ours if name in theirs and theirs[name].dims == ours[name].dims]
        same = all(np.array_equal(theirs[name], ours[name], equal_nan=True) for name in shared)
        if not same or (theirs.sizes.get("chain"), theirs.sizes.get("draw")) != shape:
            raise InputError(
                "idata holds other draws than this result. Give them to from_posterior first, or leave idata out."
            )
