"""The two kinds of failure data: counts per period, and the time of each failure."""

from collections.abc import Mapping
from typing import Any

from bayes_srgm.data.calendar import EffortCalendar
from bayes_srgm.data.counts import FailureCounts
from bayes_srgm.data.covariates import Covariates
from bayes_srgm.data.days_off import DaysOff
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.times import FailureTimes
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.errors import InputError

FailureData = FailureCounts | FailureTimes


def data_from_dict(saved: Mapping[str, Any]) -> FailureData:
    """The record that `to_dict` wrote."""
    try:
        fields = dict(saved)
        kind = {"counts": FailureCounts, "times": FailureTimes}[fields.pop("kind")]
        if kind is FailureCounts:
            fields["by_type"] = dict(fields.get("by_type") or ())
            fields["covariates"] = Covariates(dict(fields.get("covariates") or ()))
        for key, build in (("fix_record", FixRecord), ("effort_calendar", EffortCalendar)):
            fields[key] = build(**fields[key]) if fields.get(key) else None
        fields["days_off"] = DaysOff.from_saved(fields.get("days_off"))
        fields["earlier_releases"] = {name: data_from_dict(item) for name, item in fields.get("earlier_releases", ())}
        fields["tracked"] = Tracked.from_dict(fields.get("tracked") or {}, data_from_dict)
        return kind(**fields)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"These are not failure data as to_dict writes them: {error}") from None
