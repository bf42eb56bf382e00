import os
import signal

import numpy as np
import pytest

import bayes_srgm as srgm


@pytest.fixture(scope="session")
def components():
    """Simulated, with more faults in each than in the one before. Each has its own length, which a curve can see."""
    rng = np.random.default_rng(1)
    return {
        name: srgm.FailureCounts(rng.poisson(-faults * np.diff(np.exp(-0.2 * np.arange(weeks + 1)))), unit="week")
        for name, faults, weeks in [("auth", 8, 14), ("billing", 60, 11), ("core", 200, 9), ("docs", 700, 7)]
    }


@pytest.fixture(scope="session")
def quick():
    return {"models": ["goel-okumoto"], "noise": "poisson", "draws": 400, "sampler": "importance"}


@pytest.fixture
def deadly(quick, tmp_path):
    """Options whose curve kills the worker process that fits a record of some length: once, or every time."""
    here, deaths = os.getpid(), tmp_path / "deaths"
    deaths.write_text("")

    def options(**most_deaths_by_length):
        def curve(t, a, b):
            length = f"weeks_{np.max(t):g}"
            if os.getpid() != here and deaths.read_text().split().count(length) < most_deaths_by_length.get(length, 0):
                with deaths.open("a") as file:
                    file.write(f"{length} ")
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            return -a * np.expm1(-b * t)

        return quick | {"models": [srgm.define_model(curve, {"a": "faults", "b": srgm.between(0.01, 2)})]}

    options.deaths = lambda: sorted(deaths.read_text().split())
    return options
