"""A portfolio's answers: the ranked table and the total, for Python, JSON, CSV and people."""

from typing import Any

import pandas as pd

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.display import Displayed, Rows, counted
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.files import FilePath, to_csv, write_atomically
from bayes_srgm.portfolios.summary import Summary
from bayes_srgm.portfolios.whole import NO_COMMON_MISSION
from bayes_srgm.state import Stateful

_SHOWN = 10


class Portfolio(Displayed, Stateful[Summary]):
    """Many components' answers and their total, as `portfolio` returns them.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a `component`, ranked by its `residual_faults`, most first, with its `status` and its other answers.
    failed : dict
        By name, the cause for each component that has no row.
    effects : dict
        For each metric, the factor on a component's faults when that metric doubles (or, if it is not always positive,
        grows by its standard deviation).
    warnings : list of str
        About the whole; those about one component are in its row.
    seed : int
        The seed that repeats these answers.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
    >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
    >>> result.table["component"].tolist(), result.failed
    (['api', 'ui'], {})
    """

    def __init__(self, summary: Summary) -> None:
        self._state, entries = summary, summary.entries
        self.seed, self.failed, self.warnings = entries[0].job.settings.seed, summary.failed, summary.warnings
        self.table = pd.DataFrame(summary.rows(), pd.RangeIndex(1, len(entries) + 1, name="rank"))
        self.effects = {item.metric: item.factor for item in summary.whole.effects}

    def residual_faults(self) -> Estimate:
        """The faults left in all the analysed components together, from one analysis of their summed counts.

        Returns
        -------
        Estimate
            A count.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> 5 < result.residual_faults().median < 100
        True
        """
        return self._state.whole.total.faults

    def reliability(self) -> Estimate:
        """The whole product's reliability today: the chance that no analysed component fails in one common mission.

        The mission is the target's, or the longest if the components' missions differ.

        Returns
        -------
        Estimate
            Its `mean` is the product of the components' reliabilities over that mission.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> bool(result.reliability().mean < result.table["reliability"].min())
        True
        """
        if (joint := self._state.whole.joint) is None:
            raise InputError(NO_COMMON_MISSION)
        return joint.reliability

    def analysis(self, name: str) -> Analysis:
        """One component's whole analysis. To keep memory flat it is fitted again, with the same result.

        Parameters
        ----------
        name : str
            The component.

        Returns
        -------
        Analysis
            Of that component on its own.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> result.analysis("ui").data.total
        34
        """
        if name in self.failed:
            raise InputError(f"{name} could not be analysed. {self.failed[name]}")
        jobs = {entry.name: entry.job for entry in self._state.entries}
        if name not in jobs:
            raise unknown("component", name, jobs)
        return jobs[name].analysis()

    def to_dict(self) -> dict[str, Any]:
        """The answers in JSON's own types.

        Returns
        -------
        dict
            What `bayes-srgm portfolio --json` prints.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> [item["name"] for item in result.to_dict()["components"]]
        ['api', 'ui']
        """
        return {
            "components": self._state.as_json(),
            "failed": [{"name": name, "cause": cause} for name, cause in self.failed.items()],
            **self._state.whole.to_dict(),
            "ready": self._state.all_ready,
            "product_status": self._state.product_status,
            "type": self._state.entries[0].job.options.type,
            "seed": self.seed,
            "warnings": list(self.warnings),
        }

    def to_csv(self, path: FilePath | None = None) -> str:
        """The table as CSV, then a row for each failed component with its `error`.

        The answers about the whole follow in columns of their own, the same in every row.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to.

        Returns
        -------
        str
            The CSV text.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> result.to_csv().split(",")[:3]
        ['rank', 'component', 'failures']
        """
        rows = [
            *self.table.reset_index().to_dict("records"),
            *({"component": k, "error": v} for k, v in self.failed.items()),
        ]
        table = pd.DataFrame(rows, columns=["rank", *self.table.columns, "error"], dtype=object)
        whole = self._state.whole.columns() | {"product_status": self._state.product_status}
        last = {key: table.pop(key) for key in ("steady", "support")}  # so that the other columns keep their places
        text = to_csv(table.assign(**whole, **last, total_support=self._state.whole.total.support.value))
        if path is not None:
            write_atomically(path, text)
        return text

    def to_html(self, path: FilePath | None = None) -> str:
        """The ranking and the total as one self-contained page.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to.

        Returns
        -------
        str
            The page.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> parts = {"api": [30, 22, 15, 12, 8, 6], "ui": [21, 9, 2, 1, 1, 0]}
        >>> result = srgm.portfolio(parts, models=["goel-okumoto"], draws=400, workers=1)
        >>> "api" in result.to_html("components.html")
        True
        """
        from bayes_srgm.portfolios.page import page  # Jinja is imported only for a page

        text = page(self._state)
        if path is not None:
            write_atomically(path, text)
        return text

    def _display(self) -> tuple[str, Rows]:
        rows = [
            (f"{rank}. {name}", f"faults left {left}; ready: {ready}; release: {release}")
            for rank, (name, left, ready, release, *_) in enumerate(self._state.grid()[1][:_SHOWN], 1)
        ]
        if len(self._state.entries) > _SHOWN:
            rows.append(("...", f"{len(self._state.entries) - _SHOWN:,} more in .table"))
        rows += [(f"Failed: {name}", cause) for name, cause in list(self.failed.items())[:_SHOWN]]
        warnings = list(self.warnings)
        if warned := sum(bool(entry.shown.warnings) for entry in self._state.entries):
            warnings.append(f'See .table["warnings"] for the warnings on {counted(warned, self._state.noun)}.')
        return self._state.headline, [*self._state.facts(), *rows, *(("Warning", text) for text in warnings)]
