"""A message names the flag on the command line and the option in Python, and leaves the user's own text alone."""

import re

import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.errors import named, naming_flags, with_flags

QUICK = ["--models", "goel-okumoto", "--noise", "poisson", "--draws", "200"]
FLAGS = {name: "--" + name.replace("_", "-") for name in ("max_rate", "size", "fixes", "method", "type_column")}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--max-rate -1", "--max-rate must be above zero"),
        ("--reliability 90", "--reliability must lie"),
        ("--share-found 1", "give --max-faults-left 0."),
        ("--max-rate 1 --min-mtbf 2", "--max-rate and --min-mtbf both"),
        ("--max-open 0", "--max-open needs"),
        ("--plan hours=3", "See --covariates."),
        ("--prior a=9..5", "use --fix."),
    ],
)
def test_errors_on_the_command_line_name_flags(flags, words, capsys):
    assert run(["analyze", "tandem", *QUICK, *flags.split()]) == 2
    assert words in capsys.readouterr().err


def test_errors_in_python_name_options():
    with pytest.raises(srgm.InputError, match=r"^max_rate must be above zero"):
        srgm.from_parameters("goel-okumoto", a=10, b=1).release(max_rate=-1)


@pytest.mark.parametrize(
    "text",
    [
        "There is no column 'max_rate', nor \"size=3\".",
        "Cannot read data/max_rate.csv or max_rate.toml.",
        "r.toml has type_column = 'Priority'.",
        "Write it as --plan size=3, or weibull:fixes=imperfect, or add fixes=imperfect.",
        "The size is unknown. Choose from: max_rate, type_column.",
    ],
)
def test_other_text_stays(text):
    assert with_flags(text, FLAGS) == text


@pytest.mark.parametrize("text", ["The column 'end= (--end)' is empty.", "Component crash (--verbose) isn't ready."])
def test_a_label_that_looks_like_both_names_stays(text):
    with naming_flags():
        assert named(text) == text
    assert named(text) == text


def test_no_output_has_both_names(tmp_path, capsys):
    files = {kind: tmp_path / f"out.{kind}" for kind in ("csv", "markdown")}
    outputs = [part for kind, path in files.items() for part in (f"--{kind}", str(path))]
    assert run(["analyze", "simulated-releases", *QUICK, "--json", *outputs]) == 0
    assert run(["data", "simulated-releases"]) == 0
    text = "".join([*capsys.readouterr(), *(path.read_text() for path in files.values())])
    assert "--release" in text
    assert not re.search(r"\w=\S* \(\\?-\\?-", text)
