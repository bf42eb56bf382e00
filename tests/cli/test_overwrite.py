"""An output option replaces only its own kind of file."""

import click
import pytest

from bayes_srgm.cli import run
from bayes_srgm.cli.commands import cli
from bayes_srgm.cli.overwrite import HEADERS, write_each
from bayes_srgm.readers import bundled

DATA = "week,failures\n1,30\n2,12\n3,5\n4,2\n5,1\n6,0\n"
QUICK = ["--draws", "200", "--noise", "poisson"]
POOL = ["--models", "goel-okumoto"]
OUTPUTS = [
    ["analyze", *POOL, "--csv"],
    ["analyze", *POOL, "--html"],
    ["analyze", *POOL, "--save"],
    ["fit", "--model", "goel-okumoto", "--save"],
    ["backtest", *POOL, "--cuts", "1", "--csv"],
    ["portfolio", *POOL, "--csv"],
    ["portfolio", *POOL, "--html"],
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(DATA)
    return tmp_path


@pytest.mark.parametrize("output", OUTPUTS, ids=lambda output: output[0] + output[-1])
def test_data_are_kept_unless_forced_and_our_own_file_is_replaced(output, folder, capsys):
    command = [*output, "a.csv", "b.csv", *QUICK]
    assert run(command) == 2
    assert "--force" in capsys.readouterr().err
    assert (folder / "a.csv").read_text() == DATA
    assert run([*command, "--force"]) == 0
    assert (folder / "a.csv").read_bytes() != DATA.encode()
    assert run(command) == 0


def test_another_kind_of_our_output_is_kept_and_an_empty_file_is_not(folder):
    (folder / "out").touch()
    assert run(["analyze", "b.csv", *POOL, *QUICK, "--save", "out"]) == 0
    assert run(["analyze", "b.csv", "--csv", "out"]) == 2
    assert run(["analyze", "out", "--csv", "a.csv", "--force"]) == 0
    assert run(["backtest", "b.csv", "--csv", "a.csv"]) == 2


@pytest.mark.parametrize(
    "line",
    [
        "analyze b.csv --csv b.csv",
        "analyze ~/b.csv --html b.csv",
        "analyze b.csv --save ~/b.csv",
        "analyze link.csv --markdown b.csv",
        "analyze - --csv b.csv",
        "analyze tandem --csv b.csv",
        "analyze a.csv --history ~/b.csv --csv b.csv",
        "analyze a.csv --config r.toml --csv b.csv",
        "analyze a.csv --config r.toml --markdown r.toml",
        "analyze a.csv --config ~/r.toml --html r.toml",
        "track a.csv --config r.toml --csv r.toml",
        "portfolio a.csv --config empty.toml --html empty.toml",
        "portfolio a.csv --metrics ~/b.csv --csv b.csv",
        "allocate a.csv ~/b.csv --budget 1 --csv b.csv",
        "backtest ~/b.csv --csv b.csv",
        "fit ~/b.csv --model weibull --save b.csv",
    ],
)
def test_force_never_replaces_an_input(line, folder, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setattr(bundled, "dataset_path", lambda name: folder / "b.csv")
    (folder / "r.toml").write_text('history = "b.csv"')
    (folder / "empty.toml").touch()
    (folder / "link.csv").symlink_to("b.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with open("b.csv") as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert run([*line.split(), "--force"]) == 2
    assert "would overwrite an input" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_output_that_fails_does_not_cost_the_later_ones(folder):
    def write(flag, path):
        if flag == "html":
            raise click.ClickException("no report")
        (folder / path).write_text(flag)

    with pytest.raises(click.ClickException, match="no report"):
        write_each({"html": "report.html", "save": "kept.nc"}, write)
    assert (folder / "kept.nc").read_text() == "save"


def test_every_table_is_known_by_its_header():
    with_tables = {name for name, item in cli.commands.items() if any("--csv" in param.opts for param in item.params)}
    assert with_tables == set(HEADERS)
