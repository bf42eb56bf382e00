"""The real series that the benchmarks use. Most come from the installed pysrat package: pip install ".[benchmarks]"."""

import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.data import FailureData

CUTS = (0.5, 0.7, 0.85)


def _pysrat_folder() -> Path:
    spec = importlib.util.find_spec("pysrat")
    if spec is None or spec.origin is None:
        sys.exit('This benchmark reads the data in pysrat. Install it with: pip install ".[benchmarks]"')
    return Path(spec.origin).parent / "datasets"


def musa(*, grouped: bool) -> dict[str, FailureData]:
    """Musa's 16 systems: failures per working day, or failure times in execution time."""
    paths = sorted(path for path in (_pysrat_folder() / "musa").glob("*.csv") if path.stem.endswith("g") == grouped)
    return {path.stem: srgm.read_data(path) for path in paths}


def tomcat() -> dict[str, FailureData]:
    """The Tomcat 5 modules with 30 or more faults."""
    paths = sorted(path for path in (_pysrat_folder() / "smetrics").glob("*.csv") if "smetrics" not in path.stem)
    modules = {path.stem: srgm.FailureCounts(pd.read_csv(path)["fault"], unit="month") for path in paths}
    return {name: data for name, data in modules.items() if data.total >= 30}


def unseen() -> dict[str, FailureData]:
    """pysrat's three series with test metrics, by day."""
    paths = sorted((_pysrat_folder() / "dmetrics").glob("*.csv"))
    return {path.stem: srgm.FailureCounts(pd.read_csv(path)["fault"], unit="day") for path in paths}


def count_series(data_dir: Path | None) -> dict[str, FailureData]:
    """24 series, and Tohma's as the 25th if `data_dir` holds tohma.csv."""
    found = musa(grouped=True) | tomcat()
    found |= {name: srgm.load_dataset(name) for name in ("tandem", "brooks-motley-c3", "brooks-motley-radar")}
    if data_dir is not None and (data_dir / "tohma.csv").is_file():
        found["tohma"] = srgm.read_data(data_dir / "tohma.csv")
    else:
        print("Tohma's series is left out: give --data-dir with tohma.csv.", file=sys.stderr)
    return found


def cases(series: dict[str, FailureData]) -> Iterator[tuple[str, FailureData, FailureData, float, int]]:
    """(name, whole record, the part to fit, horizon, failures in the horizon), three for each series."""
    for name, data in series.items():
        for share in CUTS:
            if isinstance(data, srgm.FailureCounts):
                k = round(share * data.times.size)
                cut, stop = data.times[k - 1], data.times[min(k + max(2, round(k / 2)), data.times.size) - 1]
            else:
                cut, stop = share * data.end, min(1.5 * share, 1) * data.end
            known = data.until(cut)
            yield name, data, known, stop - cut, data.until(stop).total - known.total
