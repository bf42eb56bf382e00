"""Time and peak memory of a portfolio of simulated components: `python benchmarks/portfolio.py`, on a quiet machine.

Each run is a fresh process with the default options. Each saves its results, and the last
resumes from them. Linear time shows as a steady cost per component. Needs Linux or macOS.
"""

import argparse
import hashlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from tables import print_machine, print_table

import bayes_srgm as srgm

WEEKS = 26
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the unit of ru_maxrss


def simulated(index: int) -> srgm.FailureCounts:
    """Weekly counts around a Weibull curve with some 20 to 300 faults, in clumps."""
    rng = np.random.default_rng(index)
    faults, scale, shape = rng.lognormal(np.log(80), 0.8), WEEKS * rng.uniform(0.3, 0.9), rng.uniform(1, 2)
    expected = -faults * np.diff(np.exp(-((np.arange(WEEKS + 1) / scale) ** shape)))
    return srgm.FailureCounts(rng.poisson(expected * rng.gamma(5, 1 / 5, WEEKS)), unit="week", name=f"part {index}")


def measure(count: int, workers: int, folder: str) -> dict[str, object]:
    components = [simulated(index) for index in range(count)]
    start = time.perf_counter()
    result = srgm.portfolio(components, workers=workers, save=folder, progress=False)
    seconds = time.perf_counter() - start
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {
        "seconds": seconds,
        "seconds a component": seconds / count,
        "largest process, MB": round(peak / MEGABYTE),
        "failed": len(result.failed),
        "answers": hashlib.sha256(json.dumps(result.to_dict()).encode()).hexdigest(),
    }


def against_analyses(count: int) -> str:
    """CPU times in this process. An analysis is a fit with the answers that a portfolio's row shows."""
    components = [simulated(index) for index in range(count)]
    srgm.analyze(components[0], seed=1)  # so that no import is timed
    start = time.process_time()
    for data in components:
        analysis = srgm.analyze(data, seed=1)
        analysis.release().to_dict(), analysis.residual_faults(), analysis.future_failures(5), analysis.warnings
    middle = time.process_time()
    srgm.portfolio(components, workers=1, progress=False)
    each, ratio = (time.process_time() - middle) / count, (time.process_time() - middle) / (middle - start)
    return f"Of {count} components, each takes {each:.2f} s of CPU: {ratio:.2f} times as long as one analysis."


def run(count: int, workers: int, folder: str, label: str = "fresh") -> dict[str, object]:
    command = [sys.executable, __file__, "--one", str(count), str(workers), folder]
    output = subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"})
    return {"run": label, "components": count, "workers": workers} | json.loads(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=200)
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure(int(options.one[0]), int(options.one[1]), options.one[2])))
        return
    most = options.components
    with tempfile.TemporaryDirectory() as root:
        rows = [run(count, 1, f"{root}/{count}") for count in (max(most // 20, 1), max(most // 5, 2), most)]
        rows += [run(most, 2, f"{root}/two", label) for label in ("fresh", "resumed")]
    table = pd.DataFrame(rows)
    print_machine()
    print_table(f"Portfolios of simulated components, {WEEKS} weeks each", table.drop(columns="answers"))
    print(f"\n{against_analyses(min(most, 16))}")
    print(f"Speed-up from two workers: {table['seconds'][2] / table['seconds'][3]:.2f}×.")
    print(f"The last three runs give {'identical' if table['answers'][2:].nunique() == 1 else 'DIFFERENT'} answers.")


if __name__ == "__main__":
    main()
