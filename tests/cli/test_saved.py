"""A saved analysis with a config: the reading options must agree."""

from pathlib import Path

import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.storage import container

KEYS = 'release = "2.0"\ntype_column = "Priority"\nwhere = "Priority=Major,Critical"\nend = 2025-06-01'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    options = {"type_column": "Priority", "where": {"Priority": ["Major", "Critical"]}, "end": "2025-06-01"}
    data = srgm.load_dataset("simulated-releases", release="2.0", **options)
    srgm.analyze(data, models=["goel-okumoto"], noise="poisson", history=[], draws=200, seed=1).save(folder / "new.nc")
    contents = container.unpack(folder / "new.nc")
    del contents.record["read_with"]
    groups = {path: group for path, group in contents.groups.items() if group.arrays and path != "bayes_srgm"}
    groups["earlier"] = container.Group(groups["earlier"].arrays, dimensions=("value",))
    (folder / "old.nc").write_bytes(container.pack(container.Contents(contents.record, groups)))
    return folder


def status(folder, name, keys):
    (folder / "r.toml").write_text(keys)
    return run(["analyze", str(folder / name), "--config", str(folder / "r.toml")])


@pytest.mark.parametrize("name", ["new.nc", "old.nc"])
@pytest.mark.parametrize(
    "key",
    [
        'release = "2.1"',
        'release = "latest"',
        'type_column = "Component/s"',
        'where = "Priority=Critical"',
        "end = 2025-06-22",
        "start = 2024-01-01",
        'period = "day"',
        'timezone = "Asia/Tokyo"',
    ],
)
def test_a_reading_option_that_contradicts_the_saved_data_is_refused(folder, name, key, capsys):
    assert status(folder, name, key) == 2
    assert f"r.toml has {key.split()[0]} =" in capsys.readouterr().err


def test_the_options_with_which_the_data_were_read_are_taken(folder, capsys):
    assert status(folder, "new.nc", KEYS) == 0
    assert "no effect" not in capsys.readouterr().err


def test_so_is_what_the_record_itself_shows_and_keys_of_the_fit_get_a_warning(folder, capsys):
    keys = 'release = "v2.0.0"\ntype_column = "priority"\nperiod = "weekly"\nend = 2025-06-01\nnoise = "drift"'
    assert status(folder, "old.nc", keys) == 0
    assert "no effect: noise" in capsys.readouterr().err


def test_a_file_of_format_version_2_knows_its_release(folder):
    old = Path(__file__).parents[1] / "storage" / "version_2" / "analysis.nc"
    assert status(folder, old, 'release = "1.2"') == 0
    assert status(folder, old, 'release = "1.20"') == 2
