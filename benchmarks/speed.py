"""Time and memory, as ratios from one run. Needs Linux or macOS. See docs/speed.md.

python benchmarks/speed.py [commands] [five_types] [history] [fits] [first_run] [backtest] [track] [scaling] [mle]

`commands` alone takes about a minute, and less with --rounds 1. On a busy machine, add --cpu to count processor time.
--models chooses the models for `fits`.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import clock
import numpy as np
import pandas as pd
import series
import simulated
from tables import print_machine, print_table

import bayes_srgm as srgm

HERE = Path(__file__).parent
MODELS = ("goel-okumoto", "inflection-s", "fault-classification:types=3", "change-point")
IMPORTS = ("-c", "import numpy, scipy.special, pandas")
COMMAND = ("-m", "bayes_srgm")
RELEASE = "analyze simulated-releases --release 2.1"
COMMANDS = {  # each with its aim, as a multiple of the imports
    "--help": ("--help", 0.2),
    "analyze tandem": ("analyze tandem", 2),
    "The README's first command": (f"{RELEASE} --max-rate 1/week", 3),
    "analyze tandem --html": ("analyze tandem --html {folder}/tandem.html", 6),
    "The guide's report": (f"{RELEASE} --end 2025-06-22 --config {{folder}}/release.toml --html {{folder}}/r.html", 10),
}
RELEASE_TOML = """
type_column = "Priority"
criteria = [{ max_rate = "1/week" }, { max_open = 2, type = "Critical" }]
"""
ONE_FIT = """
import imports, clock, bayes_srgm as srgm
data = srgm.load_dataset("tandem")
start = clock.now()
fit = srgm.fit(data, {model!r}, noise={noise!r}, seed={seed})
fit.idata
print(clock.now() - start, fit.diagnostics["ess"])
"""
LONG_RECORD = """
import imports, clock, simulated, bayes_srgm as srgm
data = simulated.{call}
for job in (lambda: srgm.analyze(data, seed=1).to_dict(), lambda: srgm.fit(data, "goel-okumoto", seed=1).idata,
            lambda: srgm.estimate(data, "goel-okumoto", method="mle")):
    start = clock.now()
    job()
    print(clock.now() - start)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float
    printed: list[str]


def run(*arguments: str, **environment: str) -> Process:
    start = clock.now()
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
    return Process(clock.now() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), printed)


def least(job: Callable[[], object], repeat: int) -> float:
    return min(timeit.repeat(job, timer=clock.now, number=1, repeat=repeat))


def by_hand(model: str) -> list[Process]:
    """pm.sample and nutpie, each run once to warm its caches and once more to be timed."""
    return [[run("by_hand.py", model, sampler) for _ in range(2)][1] for sampler in ("pymc", "nutpie")]


def fits(models: list[str]) -> None:
    rows = []
    for model in models:
        pymc, nutpie = (float(process.printed[-1]) for process in by_hand(model))
        row = {"Model": model, "pm.sample (s)": pymc, "nutpie (s)": nutpie}
        for noise in ("poisson", "drift"):
            runs = [run("-c", ONE_FIT.format(model=model, noise=noise, seed=seed)).printed for seed in (1, 2, 3)]
            seconds, sizes = np.array(runs, dtype=float).T
            row |= {f"{noise} (s)": np.median(seconds), f"{noise} speed-up": min(pymc, nutpie) / np.median(seconds)}
            row["Least ESS"] = min(int(sizes.min()), row.get("Least ESS", sys.maxsize))
        rows.append(row)
    print_table("One fit with its ArviZ data, the first in its process (median of three seeds)", pd.DataFrame(rows))


def commands(rounds: int) -> None:
    """The imports are timed in every round, because a machine's speed wanders."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "release.toml").write_text(RELEASE_TOML, encoding="utf-8")
        lines = [[word.format(folder=folder) for word in line.split()] for line, _ in COMMANDS.values()]
        run(*COMMAND, *lines[-1])  # so that no timed run compiles Python files or lists fonts
        timed = [[run(*IMPORTS), *(run(*COMMAND, *line) for line in lines)] for _ in range(rounds)]
    seconds = np.array([[process.seconds for process in each] for each in timed])
    table = {
        "Command": list(COMMANDS),
        "Seconds": np.median(seconds[:, 1:], axis=0),
        "× imports": np.median(seconds[:, 1:], axis=0) / np.median(seconds[:, 0]),
        "Aim": [aim for _, aim in COMMANDS.values()],
        "Peak memory (MB)": np.max([[process.megabytes for process in each[1:]] for each in timed], axis=0),
    }
    title = f"Whole processes, median of {rounds}. Imports take {np.median(seconds[:, 0]):.2f} s"
    print_table(title, pd.DataFrame(table))


def track() -> None:
    rows = []
    for periods in (20, 200):
        data = simulated.counts(periods, 600)
        seconds = least(lambda data=data: srgm.track(data, max_rate=1, every=1, seed=1).table, 1)
        rows.append({"Simulated periods": periods, "Seconds": seconds, "Each (ms)": 1000 * seconds / periods})
    print_table("Tracking every period", pd.DataFrame(rows))


def five_types() -> None:
    rows, model = [], "fault-classification:types=5,rates=per-type"
    for seed in ("1", "2", "3"):
        imports = run(*IMPORTS).seconds
        fit = run(*COMMAND, "fit", "brooks-motley-radar", "--model", model, "--json", "--seed", seed)
        answer = json.loads(" ".join(fit.printed))
        row = {"Seed": seed, "× imports": fit.seconds / imports, "Peak memory (MB)": fit.megabytes}
        rows.append(row | {"Sampler": answer["sampler"], **answer["diagnostics"]})
    print_table(f"{model} on brooks-motley-radar", pd.DataFrame(rows))


def history() -> None:
    def release(faults: int, weeks: int) -> srgm.FailureCounts:
        return srgm.FailureCounts(rng.poisson(-faults * np.diff(np.exp(-0.15 * np.arange(weeks + 1)))), unit="week")

    rng = np.random.default_rng(1)
    data, earlier = release(150, 12), [release(faults, 30) for faults in range(100, 260, 20)]
    one, informed = (least(lambda past=past: srgm.analyze(data, history=past, seed=1), 2) for past in ([], earlier))
    row = {"One analysis (s)": one, "With them (s)": informed, "Ratio": informed / one}
    print_table("An analysis with eight simulated earlier releases", pd.DataFrame([row]))


def first_run() -> None:
    analyze = (*COMMAND, "analyze", "tandem", "--json")
    with tempfile.TemporaryDirectory() as empty:  # no caches of any kind, and no compiler on the path
        first = run(*analyze, HOME=empty, XDG_CACHE_HOME=empty, PATH=empty)
    later = [run(*analyze) for _ in range(3)]
    seconds, script = statistics.median(item.seconds for item in later), min(by_hand(MODELS[0]))
    row = {"analyze (s)": seconds, "By hand, one model (s)": script.seconds, "Ratio": seconds / script.seconds}
    row |= {"Peak memory (MB)": max(item.megabytes for item in later), "First run / later": first.seconds / seconds}
    print_table("The whole process", pd.DataFrame([row]))


def backtest() -> None:
    data = srgm.load_dataset("brooks-motley-radar")
    one = least(lambda: srgm.analyze(data, seed=1).future_failures(5), 3)
    twenty = least(lambda: srgm.backtest(data, cuts=range(14, 34), seed=1), 2)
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
            start = clock.now()
            reached = srgm.estimate(data, ours, method="mle").criteria["log_likelihood"]
            middle = clock.now()
            gains.append(reached - peer.fitted(theirs, peer.converted(data)).llf_)
            seconds += middle - start, clock.now() - middle
        row = dict(zip(("Ours (ms)", "pysrat (ms)"), 1000 * seconds / len(records), strict=True))
        rows.append({"Model": ours} | row | {"Least gain": np.nanmin(gains), "Greatest gain": np.nanmax(gains)})
    print_table(
        f"Maximum likelihood on {len(records)} real series: mean time, and our log-likelihood − pysrat's",
        pd.DataFrame(rows),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--cpu", action="store_true")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    arguments = parser.parse_args()
    if arguments.cpu:
        os.environ[clock.VARIABLE] = "1"
    parts = {part.__name__: part for part in (five_types, history, first_run, backtest, track, scaling, mle)}
    parts = {"commands": lambda: commands(arguments.rounds)} | parts
    parts["fits"] = lambda: fits(arguments.models)
    print_machine()
    for chosen in arguments.parts or parts:
        parts[chosen]()


if __name__ == "__main__":
    main()
