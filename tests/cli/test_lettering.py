"""Users' labels in plots: never formulas, and never boxes without a warning."""

import io

import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.cli import run
from bayes_srgm.plots import canvas

pytestmark = pytest.mark.filterwarnings("error")
NO_FORMULA = "$x^$"


def test_any_text_of_a_plot_is_drawn_as_written_but_the_callers_own():
    ax = Figure().subplots()
    title = ax.set_title(r"$\alpha$")
    canvas.axes(ax).plot([0, 1], label=NO_FORMULA)
    ax.annotate(NO_FORMULA, (0, 0))
    ax.set_title(NO_FORMULA, loc="left")
    ax.set_xticks([0, 1], [NO_FORMULA, NO_FORMULA])
    canvas.finish(ax, NO_FORMULA).figure.savefig(io.BytesIO(), format="png")
    assert title.get_parse_math()


def test_an_earlier_release_with_dollars_in_its_name_gets_its_report(tmp_path):
    for name in (NO_FORMULA, "now"):
        (tmp_path / f"{name}.csv").write_text("week,failures\n1,30\n2,12\n3,5\n4,2\n5,1\n6,0\n")
    files = [tmp_path / "now.csv", "--history", tmp_path / f"{NO_FORMULA}.csv", "--html", tmp_path / "report.html"]
    assert run(["analyze", *map(str, files), "--models", "goel-okumoto", "--noise", "poisson", "--draws", "200"]) == 0


def test_a_letter_that_another_installed_font_has_is_drawn():
    data = srgm.FailureCounts([5, 3], unit="\N{SCRIPT SMALL G}")  # in matplotlib's STIX, and not in its DejaVu Sans
    srgm.plots.cumulative_failures(data, ax=Figure().subplots()).figure.savefig(io.BytesIO(), format="png")


def test_a_letter_that_no_font_has_is_warned_of():
    data = srgm.FailureCounts([5, 3], unit="\u0378")  # unassigned
    with pytest.warns(UserWarning, match="No installed font can draw"):
        srgm.plots.cumulative_failures(data, ax=Figure().subplots())
