"""`bayes-srgm portfolio`."""

import errno
import io
import json
import sys

import pandas as pd
import pytest

from bayes_srgm import cli, dataset_path, portfolio
from bayes_srgm.portfolios import run

QUICK = ["--models", "goel-okumoto", "--noise", "poisson", "--draws", "400"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "calm.csv").write_text("week,failures\n1,30\n2,6\n3,1\n4,0\n5,0\n6,0\n")
    (tmp_path / "busy.csv").write_text("week,failures\n1,30\n2,26\n3,21\n4,18\n")
    (tmp_path / "bad.csv").write_text("week,failures\n1,3\n2,-6\n")

    def invoke(*arguments):
        workers = [] if "--scheduler" in arguments else ["--workers", "1"]
        return cli.run(["portfolio", *arguments, *QUICK, *workers]), *capsys.readouterr()

    return invoke


def test_text_and_files(command, tmp_path):
    status, out, err = command(
        "calm.csv", "bad.csv", "busy.csv", "--html", "p.html", "--csv", "p.csv", "--save", "kept"
    )
    assert status == 0
    assert out.index("1  busy") < out.index("2  calm") < out.index("Not analysed")
    assert "2 of 2 components done" in err
    assert "leaves out 1 component" in err
    assert list(pd.read_csv(tmp_path / "p.csv")["component"]) == ["busy", "calm", "bad"]
    assert "1. busy" in (tmp_path / "p.html").read_text()
    _, again, err = command("calm.csv", "bad.csv", "busy.csv", "--save", "kept", "--csv", "p.csv")
    assert again == out
    assert "2 of 2 components from saved results" in err


def test_one_export_gives_what_python_gives(command, quick):
    status, out, _ = command(str(dataset_path("simulated-tracker")), "--by", "Component/s", "--json")
    expected = portfolio(dataset_path("simulated-tracker"), by="Component/s", workers=1, **quick)
    assert (status, json.loads(out)["residual_faults"]) == (0, expected.to_dict()["residual_faults"])
    assert len(expected.table) == 4


def test_csv_on_standard_output(command):
    _, out, err = command("calm.csv", "--csv", "-", "--no-progress")
    assert pd.read_csv(io.StringIO(out))["failures"].tolist() == [37]
    assert "done" not in err


@pytest.mark.parametrize(("others", "status"), [([], 0), (["busy.csv"], 1), (["bad.csv"], 1)])
def test_the_gate_passes_only_if_all_are_ready(command, others, status):
    assert command("calm.csv", *others, "--gate")[0] == status


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["bad.csv"], "No component could be analysed"),
        (["calm.csv", "--html", "no/p.html"], "does not exist"),
        (["calm.csv", "busy.csv", "--by", "week"], "one export"),
        (["--csv", "busy.csv", "calm.csv"], "may be data"),
        (["calm.csv", "--html", "calm.csv"], "overwrite an input"),
        (["calm.csv", "--fixes", "9"], "one component"),
        (["calm.csv", "--json", "--csv", "-"], "standard output"),
    ],
)
def test_bad_input(command, arguments, text):
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert text in err


@pytest.mark.parametrize("flags", [[], ["--gate"]])
def test_a_full_disk_is_a_failure_and_costs_no_answers(command, monkeypatch, tmp_path, flags):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(run, "write_atomically", full)
    status, out, err = command("busy.csv", "--save", "kept", "--csv", "p.csv", *flags)
    assert (status, "1  busy" in out, (tmp_path / "p.csv").exists()) == (3, True, True)
    assert "No space left" in err


def test_versions_are_releases_whatever_their_names(command, tmp_path):
    export = pd.read_csv(dataset_path("simulated-releases"), dtype=str)
    export["Affects Version/s"] = "Release " + export["Affects Version/s"]
    export[["Issue key", "Created", "Affects Version/s"]].to_csv(tmp_path / "all.csv", index=False)
    asked = ["all.csv", "--by", "Affects Version/s"]
    status, out, err = command(*asked, "--html", "p.html")
    assert (status, "Release 2.1" in out) == (0, True)
    for text in (out, err, (tmp_path / "p.html").read_text()):
        assert "component" not in text.lower()
        assert "whole product" not in text
    assert command(*asked, "--gate-product")[0] == 2


def test_a_scheduler_without_dask_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("calm.csv", "--scheduler", "never used")
    assert status == 2
    assert ".[dask]" in err


def test_only_the_product_gate_adds_the_components_up(command, tmp_path):
    names = [f"calm{i}.csv" for i in range(5)]
    for name in names:
        (tmp_path / name).write_text((tmp_path / "calm.csv").read_text())
    status, out, err = command(*names, "--reliability", "0.99", "--gate")
    assert status == 0
    assert "The whole product: not ready" in out
    assert "--gate-product" in err
    assert command(*names, "--reliability", "0.99", "--gate-product")[0] == 1
    assert command(*names, "--reliability", "0.9", "--gate-product")[0] == 0
