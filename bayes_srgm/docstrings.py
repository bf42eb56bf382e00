"""The entries that several docstrings share, written once.

Under `@documented`, a docstring line such as `{priors, fixed}` becomes those entries, so `help()` shows them in full.
"""

import re
import textwrap
from typing import TypeVar

_T = TypeVar("_T")

_TEXT = """
[data]
data : FailureCounts or FailureTimes
    The record of failures.

[model]
model : str or Model
    A name from `bayes-srgm models`, with any options, such as "fault-classification:types=3"; or a model
    object.

[priors]
priors : dict or "flat", optional
    By parameter name, in the data's units: what `between` returns, a PyMC distribution, or "flat". The other
    parameters keep their default priors, which are scaled to the record. With flat priors, MAP is the MLE.

[fixed]
fixed : dict, optional
    By parameter name, the values to hold, in the data's units.

[noise]
noise : {"poisson", "negative-binomial", "drift"}, default "poisson"
    How counts scatter: as in the textbooks; in clumps; or in clumps, with testing that rises and falls
    unrecorded.

[fix_record]
fix_record : FixRecord, optional
    How the fixes turned out, as evidence for p and α. By default, the data's own.

[sampler]
sampler : {"auto", "importance", "nuts"}, default "auto"
    "auto" runs importance sampling, checks it, and falls back to NUTS. The others run just the one.

[draws]
draws : int, default 4000
    The number of draws, over all chains.

[seed]
seed : int, optional
    The same seed gives the same answers. Without one, a seed is made up, which a fit or analysis keeps in
    `seed`.

[pooling]
models : list of str or Model, optional
    The models to pool, in place of the default four.
noise : {"drift", "negative-binomial", "poisson"}, default "drift"
    How counts scatter. "drift" allows for clumps and for testing that rises and falls unrecorded. Plain
    "poisson" is too confident on real projects.
priors : dict, optional
    By parameter name, in the data's units: what `between` returns, or a PyMC distribution. Each goes to every
    model that has a parameter of that name. Flat priors are refused, because they have no evidence.
fixed : dict, optional
    By parameter name, the values to hold, in every model that has that parameter.

[planned_effort]
planned_effort : float or list of float, optional
    For data whose time axis is effort: the effort in each coming period, whose last value repeats. It turns a
    release time into a calendar period.

[targets]
reliability : float, optional
    Criterion: the least chance that a mission passes without a failure.
mission : float or str, optional
    The length of that mission, in the data's unit or as text such as "2w". By default, one typical period.
confidence : float, optional
    The probability with which each criterion must hold. By default reliability must hold on average, and the
    others with 0.8.

[limits]
max_faults_left : int, optional
    Criterion: the most faults that are not yet found.
share_found : float, optional
    Criterion: the least share of all faults that is found, such as 0.95.
max_rate : float or str, optional
    Criterion: the highest failure rate in testing, such as 0.5 or "0.5/week".
min_mtbf : float or str, optional
    The same criterion, as the least mean time between failures. Give one of the two.
max_open : int, optional
    Criterion: the most bugs that are reported and not yet resolved.
max_escapes : int, optional
    Criterion: the most bugs that are reported in the time `within` after shipping. It needs ship dates.
within : float or str, optional
    That time, in the data's unit or as text such as "13w". By default, 26 weeks.
criteria : list of dict, optional
    Further criteria, such as `{"type": "Blocker", "max_open": 0}`. Each has its own `type`, `mission` and
    `confidence`, or else those given here.
usage : float, optional
    Use in the field as a multiple of testing, for reliability and for the field's failures in a life cycle.
costs : Costs, optional
    What fixes and testing cost. The release is then at the cheapest time at which the criteria hold.

[progress]
progress : bool, optional
    Whether to show progress: a line on standard error once work has taken two seconds, and NUTS's bar. By default
    it is shown on a terminal and in a notebook.

[type]
type : str or list of str, optional
    The fault types to answer for, such as "Blocker"; by default all.

[plan]
plan : dict, optional
    For data with covariates, their values in the coming periods: for each a number, or a list whose last value
    repeats. By default, the result's own `plan`, or else the recent level.

[at]
at : float, date or a list of them, optional
    A time from the start of testing, or a day if the data have dates. By default, now: the end of the record. An
    infinite time gives the limit.

[when]
when : float, date or str
    A time from the start of testing, a day (its end) if the data have dates, or a wait such as "6w".

[verdict]
**goal
    The options of `release`, such as `max_faults_left=5`; `horizon`, how far ahead to forecast (by default a
    fifth of the record); and `by_date`, for the probability of being ready by then.

[posterior]
noise : str
    How counts were taken to scatter.
seed : int
    The seed that repeats these draws.

[description]
name : str, optional
    What reports call the record.
start : date or str, optional
    The first day of testing. It needs a calendar `unit`: hour, day, week, month, quarter or year.
effort_calendar : EffortCalendar, optional
    Where the time axis is effort, the calendar periods in which it was spent. `read_data` sets it.
fix_record : FixRecord, optional
    How the fixes turned out.
notes : list of str, optional
    What to beware of. Results repeat these among their warnings.
reading : list of (str, str), optional
    How a file was read, as pairs of label and text.
doubts : list of str, optional
    Why the record is known to be partial or suspect. They are among the `notes` too.
earlier_releases : dict, optional
    Their records, by name. Where both have dates, each is cut at this record's last day.
tracked : Tracked, optional
    For the readers' use.

[totals]
total : int
    The number of failures.
end : float
    The length of the record.
cumulative : numpy.ndarray
    The running count at each of `times`.
types : tuple of str
    The fault types, in order; empty if there are none.

[reading]
sheet : str or int, optional
    A workbook's sheet, by name or by number from 1.
encoding : str, optional
    The text's encoding, such as "cp1251".
decimal : {".", ","}, optional
    The decimal mark.
date_order : {"dmy", "mdy", "ymd"}, optional
    The order of day, month and year.
timezone : str, optional
    The zone, such as "Europe/Berlin" or "+05:30", whose days the timestamps are counted in.
layout : {"counts", "cumulative", "gaps", "times", "tickets"}, optional
    What the rows hold, where the headers do not say.
time : str or int, optional
    The column of times, dates or effort.
time_is : {"ends", "starts", "lengths"}, optional
    What that column gives of each period.
count : str or int, optional
    The column of counts.
covariates : list of str, optional
    The columns that say how much testing each period had, such as hours or tests run.
blanks : {"zero"}, optional
    Read blank counts as no failures.
unit : str, optional
    What the time axis is in, such as "week".
period : str or float, optional
    Group by "hour", "day", "week", "month", "quarter", "year", or a length in the data's unit.
where : dict, str or list of str, optional
    Keep some rows: `{"Component": ["UI", "API"]}`, or texts such as "Component=UI,API", "Priority!=Low" and
    "Summary~crash". A condition on the type or resolution column replaces the usual choice of bugs; "*" keeps
    all.
start, end : date, str or float, optional
    The window of observation, as dates (both days included) or times. Time beyond the data had no failures. An
    `end` within the last period shortens it. A `start` date gives numbered weeks their dates.
days_off : str or list, optional
    Days without testing, past and coming: dates, ranges such as "2025-12-22..2026-01-02", "weekends", weekdays by
    name, and countries' codes such as "JP" or "DE-BY". The testing clock stands still on them, and their failures
    still count.
type_column : str, optional
    The column of each failure's fault type; "labels:severity" takes the labels with that prefix.
type_counts : list of str, optional
    The columns of counts, one for each fault type, in order.
type_order : list of str, optional
    The fault types, in order. By default, well-known ones run from light to heavy, and numbered ones by number.
fixed_when, reopened_when, regression_when : dict, str or list of str, optional
    The tickets that make a `FixRecord`: those fixed (by default, as their status or resolution says), those whose
    fix failed, and those that a fix caused. Each is a column that is set, a label, or conditions as in `where`.
release : str, optional
    One release of a tracker's export, such as "2.1" or "latest". The record begins with that release's reports,
    ends with the whole export, and has the `earlier_releases`.
release_column : str, optional
    The column that names it; "labels:affects" takes the labels with that prefix. By default, the version in
    which a bug was found, or else its milestone or fix version.
resolved : str, optional
    What tells the open bugs: the tickets' column of dates of resolution, a column of states or a condition such
    as "Status=Done"; or a table's column of bugs fixed, or still open.
shipped : path, dict or list, optional
    The days on which releases shipped: a git repository's folder (its tags), a CSV or JSON file of names and dates,
    a dict, or a list of these. This release's day may be a planned one.
trust_record : bool, default False
    Overrule the record's `doubts`, which say why it looks partial or suspect and make the verdict "cannot
    tell". They stay among its notes.

[ax]
ax : matplotlib.axes.Axes, optional
    Where to draw; by default, on a new figure.

[axes]
matplotlib.axes.Axes
    The axes that were drawn on.

[decision_plot]
source : Decision, Analysis, Fit, PointEstimate or GivenModel
    A decision, or a result to make one from.
horizon : float, optional
    How much further testing to show; by default, to well past the recommended time.

[goal]
**goal
    With a result, the options of its `release`, such as `reliability`, `mission` and `costs`.
"""
_ENTRIES = dict(re.findall(r"^\[(\w+)\]\n(.*?)\n$", _TEXT + "\n", re.MULTILINE | re.DOTALL))
_PLACEHOLDER = re.compile(r"^( *)\{([\w, ]+)\}$", re.MULTILINE)


def _filled(match: re.Match[str]) -> str:
    indent, names = match.groups()
    return textwrap.indent("\n".join(_ENTRIES[name] for name in names.split(", ")), indent)


def documented(item: _T) -> _T:
    """Fill in the shared entries of a function's or class's docstring."""
    if item.__doc__:  # python -OO drops docstrings
        item.__doc__ = _PLACEHOLDER.sub(_filled, item.__doc__)
    return item
