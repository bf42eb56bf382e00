import matplotlib
import pytest

import bayes_srgm as srgm

matplotlib.use("agg")


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().subplots()


@pytest.fixture(scope="session")
def costs():
    return srgm.Costs(fix_in_test=200, fix_in_field=1500, testing_rate=800)


@pytest.fixture(scope="session")
def tandem():
    return srgm.analyze(srgm.load_dataset("tandem"), models=["goel-okumoto", "delayed-s"], draws=600, seed=1)


@pytest.fixture(scope="session")
def tracker():
    data = srgm.load_dataset(
        "simulated-tracker",
        type_column="Priority",
        reopened_when="Custom field (Reopen count)",
        regression_when="regression",
    )
    return srgm.analyze(data, models=["goel-okumoto"], draws=600, seed=1)


@pytest.fixture(scope="session")
def hostile():
    """Every label is markup, a broken formula and a spreadsheet formula at once."""
    label = '=<script src="//x">$\\frac{$&故'
    data = srgm.FailureCounts(by_type={label: [5, 3, 2, 1, 1, 0], "_b": [9, 4, 4, 2, 0, 1]}, name=label, unit=label)
    return srgm.analyze(data, models=["goel-okumoto"], draws=300, seed=1)
