"""Files that must not load, and what the user is told."""

import h5netcdf
import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.storage import container, load, save


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(srgm.FailureCounts([9, 5, 2]), "goel-okumoto", draws=200, seed=1, sampler="importance")


@pytest.fixture
def path(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_one_flipped_bit_anywhere_is_noticed(path):
    whole = path.read_bytes()
    for position in [*range(10), *range(10, len(whole), 211), *range(len(whole) - 100, len(whole))]:
        damaged = bytearray(whole)
        damaged[position] ^= 1
        path.write_bytes(damaged)
        with pytest.raises(srgm.InputError, match="damaged"):
            load(path)


def test_a_file_cut_short(path):
    whole = path.read_bytes()
    for length in (0, 5, 100, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(srgm.InputError, match="cut short"):
            load(path)


def test_a_file_edited_by_another_program(path):
    with h5netcdf.File(path, "a") as file:
        file["posterior"]["a"][0, 0] = 1.0
    with pytest.raises(srgm.InputError, match="damaged"):
        load(path)


def test_a_newer_format_however_it_says_so(path):
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = 99
    for content in (path.read_bytes(), container.sealed(b"not even NetCDF", version=99)):
        path.write_bytes(content)
        with pytest.raises(srgm.InputError, match=r"format version 99.*Upgrade"):
            load(path)


def test_foreign_files(tmp_path):
    (tmp_path / "bugs.csv").write_text("week,failures\n1,3\n")
    with h5netcdf.File(tmp_path / "other.nc", "w") as file:
        file.dimensions["x"] = 2
        file.create_variable("y", ("x",), data=np.ones(2))
    for name in ("bugs.csv", "other.nc"):
        with pytest.raises(srgm.InputError, match="not a result saved by bayes-srgm"):
            load(tmp_path / name)
    for unreadable in (tmp_path / "missing.nc", tmp_path):
        with pytest.raises(srgm.InputError, match="Cannot read"):
            load(unreadable)


@pytest.mark.parametrize(
    ("change", "text"),
    [({"model": {"family": "from-the-future"}}, "newer"), ({"kind": "other"}, "newer"), ({"prefix": "x"}, "whole")],
)
def test_a_sound_file_with_a_record_that_makes_no_sense(path, change, text):
    contents = container.unpack(path)
    groups = {name: contents.groups[name] for name in ("posterior", "prior_scaling")}
    path.write_bytes(container.pack(container.Contents(contents.record | change, groups)))
    with pytest.raises(srgm.InputError, match=text):
        load(path)


def test_what_cannot_be_saved_leaves_the_old_file(fit, path):
    before = path.read_bytes()
    with pytest.raises(srgm.InputError, match="can be saved"):
        save(srgm.from_parameters("goel-okumoto", a=10, b=1), path)
    with pytest.raises(srgm.InputError, match="does not exist"):
        fit.save(path.parent / "no" / "fit.nc")
    assert path.read_bytes() == before


def test_a_file_over_the_limit_is_neither_read_nor_written(fit, path, monkeypatch):
    monkeypatch.setattr(container, "MOST_BYTES", path.stat().st_size // 2)
    before = path.read_bytes()
    with pytest.raises(srgm.InputError, match="the limit for a saved result"):
        load(path)
    with pytest.raises(srgm.InputError, match="fewer draws"):
        fit.save(path)
    assert path.read_bytes() == before
