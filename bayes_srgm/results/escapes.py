"""The question of what follows the ship day."""

import datetime
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.data import durations
from bayes_srgm.data.shipping import Project
from bayes_srgm.data.type_choice import Types
from bayes_srgm.decisions.escapes import ASSOCIATION, NO_EARLIER, EscapeForecast, time_after_shipping
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, finite
from bayes_srgm.inference.after_shipping import ShippingProblem
from bayes_srgm.models.parameters import Values
from bayes_srgm.results.pools import Pools


class Escapes(Pools):
    """The part of `Result` that asks about the time after shipping."""

    @documented
    def escapes(
        self,
        within: float | str | None = None,
        *,
        at: ArrayLike | datetime.date | str | None = None,
        type: Types = None,
    ) -> Estimate:
        """The bugs that will be reported after shipping, going by what followed the project's earlier ship days.

        Give those with `shipped=`. Without any, the answer is that for a usual project, and its interval is wide.

        Parameters
        ----------
        within : float or str, optional
            The time after shipping, in the data's unit or as text such as "13w"; by default 26 weeks.
        at : float, date, str or a list of them, optional
            When it ships, which may be "today" or after a wait such as "6w": by default on its own day in `shipped=`,
            or else today. What waiting gains rests on association: releases that shipped when reports were fewer had
            fewer afterwards.
        {type}

        Returns
        -------
        Estimate
            If the release has shipped, it includes the bugs that have come in since, which also inform the rest.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> data = srgm.load_dataset("simulated-shipped", release="latest")
        >>> analysis = srgm.analyze(data, models=["goel-okumoto"], draws=400, seed=1)
        >>> analysis.escapes("4w").median < analysis.escapes("26w").median
        True
        """
        forecast = self._escapes(type)
        project, data = forecast.project, forecast.project.own.record
        length = time_after_shipping(within, data)
        times = np.array([forecast.ship_time])
        if at is not None:
            times = np.array([finite("at", t) for t in np.atleast_1d(durations.coming("at", at, data)).tolist()])
        if project.has_shipped and np.any(times != forecast.ship_time):
            raise InputError(f"This release shipped on {data.date_at(forecast.ship_time)}. Leave at= out.")
        if not project.has_shipped and np.any(times < data.end * (1 - 1e-9)):
            raise InputError("at= lies before the end of the record. If it has shipped, give its day with shipped=.")
        remarks = [NO_EARLIER] if not project.shipped else []
        if np.any(times > data.end):
            remarks.append(ASSOCIATION)
        title = self._titled("Bugs", type) + f" reported within {forecast.span(length)} of shipping"
        counts, label = forecast.counts(times, length), ". ".join([title, *remarks])
        return Estimate(counts, label, at=times) if np.asarray(at, dtype=object).ndim else Estimate(counts[:, 0], label)

    @cached_property
    def _escape_draws(self) -> dict[tuple[str, ...], Values]:
        """Draws of what follows shipping, for each choice of fault types that has been asked about."""
        return {}

    def _escapes(self, type: Types) -> EscapeForecast:
        if self.data is None:
            raise InputError("What follows shipping is learned from data, and this result has none.")
        project, types = Project.of(self.data), self._labels(type)
        if not project.own.has_types(types):
            raise InputError("These data do not say of which type the bugs are. Ask about all types.")
        if len(types) == len(self.data.types):
            types = ()
        if types not in self._escape_draws:
            self._escape_draws[types] = ShippingProblem(project).sample(types)
        return EscapeForecast(project, self._escape_draws[types], types, self._judged(None))


def escapes_of(result: Escapes, type: Types = None) -> EscapeForecast:
    """The forecast behind `escapes`."""
    return result._escapes(type)


def escape_draws_of(result: Escapes) -> dict[tuple[str, ...], Values]:
    """The draws that the result keeps, by fault types. A saved file holds and restores them."""
    return result._escape_draws
