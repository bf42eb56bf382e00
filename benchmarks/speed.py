"""Time and memory, as ratios from one run. Needs a quiet Linux or macOS machine. See docs/speed.md.

python benchmarks/speed.py [fits] [command] [backtest] [scaling] [mle]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import series
from tables import print_machine, print_table

import bayes_srgm as srgm

HERE = Path(__file__).parent
MODELS = ("goel-okumoto", "inflection-s", "fault-classification:types=3", "change-point")
ONE_FIT = """
import imports, time, bayes_srgm as srgm
data = srgm.load_dataset("tandem")
start = time.perf_counter()
fit = srgm.fit(data, {model!r}, noise={noise!r}, seed={seed})
fit.idata
print(time.perf_counter() - start, fit.diagnostics["ess"])
"""
LONG_RECORD = """
import imports, time, simulated, bayes_srgm as srgm
data = simulated.{call}
for job in (lambda: srgm.analyze(data, seed=1).to_dict(), lambda: srgm.fit(data, "goel-okumoto", seed=1).idata,
            lambda: srgm.estimate(data, "goel-okumoto", method="mle")):
    start = time.perf_counter()
    job()
    print(time.perf_counter() - start)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float
    printed: list[str]


def run(*arguments: str, **environment: str) -> Process:
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        cwd=HERE,
        env=os.environ | environment,
    ) as child:
        printed = child.stdout.read().split()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"Failed: python {' '.join(arguments)}")
    return Process(
        time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), printed
    )


def by_hand(model: str) -> list[Process]:
    """pm.sample and nutpie, each run once to warm its caches and once more to be timed."""
    return [[run("by_hand.py", model, sampler) for _ in range(2)][1] for sampler in ("pymc", "nutpie")]


def fits() -> None:
    rows = []
    for model in MODELS:
        pymc, nutpie = (float(process.printed[-1]) for process in by_hand(model))
        row = {"Model": model, "pm.sample (s)": pymc, "nutpie (s)": nutpie}
        for noise in ("poisson", "drift"):
            runs = [run("-c", ONE_FIT.format(model=model, noise=noise, seed=seed)).printed for seed in (1, 2, 3)]
            seconds, sizes = np.array(runs, dtype=float).T
            row |= {f"{noise} (s)": np.median(seconds), f"{noise} speed-up": min(pymc, nutpie) / np.median(seconds)}
            row["Least ESS"] = min(int(sizes.min()), row.get("Least ESS", sys.maxsize))
        rows.append(row)
    print_table("One fit with its ArviZ data, the first in its process (median of three seeds)", pd.DataFrame(rows))


def command() -> None:
    analyze = ("-m", "bayes_srgm", "analyze", "tandem", "--json")
    with tempfile.TemporaryDirectory() as empty:  # no caches of any kind, and no compiler on the path
        first = run(*analyze, HOME=empty, XDG_CACHE_HOME=empty, PATH=empty)
    later = [run(*analyze) for _ in range(3)]
    seconds, script = statistics.median(item.seconds for item in later), min(by_hand(MODELS[0]))
    row = {"analyze (s)": seconds, "By hand, one model (s)": script.seconds, "Ratio": seconds / script.seconds}
    row |= {"Peak memory (MB)": max(item.megabytes for item in later), "First run / later": first.seconds / seconds}
    print_table("The whole process", pd.DataFrame([row]))


def backtest() -> None:
    data = srgm.load_dataset("brooks-motley-radar")
    one = min(timeit.repeat(lambda: srgm.analyze(data, seed=1).future_failures(5), number=1, repeat=3))
    twenty = min(timeit.repeat(lambda: srgm.backtest(data, cuts=range(14, 34), seed=1), number=1, repeat=2))
    print_table(
        "A backtest of 20 cuts",
        pd.DataFrame([{"One analysis (s)": one, "Backtest (s)": twenty, "Ratio": twenty / one}]),
    )


def scaling() -> None:
    sizes = {f"{n:,} periods": f"counts({n}, {3 * n})" for n in (100, 1000, 10_000)}
    sizes |= {f"{n:,} failure times": f"times({n})" for n in (100, 1000, 10_000, 100_000)}
    rows = []
    for label, call in sizes.items():
        process = run("-c", LONG_RECORD.format(call=call))
        seconds = dict(zip(("analyze (s)", "fit (s)", "MLE (s)"), map(float, process.printed), strict=True))
        rows.append({"Simulated record": label} | seconds | {"Peak memory (MB)": process.megabytes})
    print_table("Long records", pd.DataFrame(rows))


def mle() -> None:
    import peer

    records, rows = series.count_series(None) | series.musa(grouped=False), []
    for theirs, ours in ((model, name) for model, name in peer.MODELS.items() if name):
        seconds, gains = np.zeros(2), []
        for data in records.values():
            start = time.perf_counter()
            reached = srgm.estimate(data, ours, method="mle").criteria["log_likelihood"]
            middle = time.perf_counter()
            gains.append(reached - peer.fitted(theirs, peer.converted(data)).llf_)
            seconds += middle - start, time.perf_counter() - middle
        row = dict(zip(("Ours (ms)", "pysrat (ms)"), 1000 * seconds / len(records), strict=True))
        rows.append({"Model": ours} | row | {"Least gain": np.nanmin(gains), "Greatest gain": np.nanmax(gains)})
    print_table(
        f"Maximum likelihood on {len(records)} real series: mean time, and our log-likelihood − pysrat's",
        pd.DataFrame(rows),
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fits, command, backtest, scaling, mle)}
    print_machine()
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
