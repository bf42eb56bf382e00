"""The evidence that `reproduce` relies on, against the papers' own figures and an independent calculation."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.papers import slips
from bayes_srgm.papers.figure import KINDS, Figure
from bayes_srgm.papers.ours import PaperRow
from bayes_srgm.papers.printed import DIFFERS, PAPERS, UNEXPLAINED, read_paper
from bayes_srgm.papers.reproduce import FILES

from . import independent

PRINTED = {key: read_paper(key) for key in PAPERS}
DIFFERING = [
    (key, table, label, column, cell)
    for key, paper in PRINTED.items()
    for table in paper.tables
    for label, row in table.rows.items()
    for column, cell in row.items()
    if cell.cause and cell.cause.status in (DIFFERS, UNEXPLAINED)
]


def each(figures):
    figures = list(figures)
    names = [f"{key} {table.name} {label} {column}" for key, table, label, column, _ in figures]
    return pytest.mark.parametrize(("key", "table", "label", "column", "cell"), figures, ids=names)


def data_of(table, request):
    name = table.options["data"]
    if name in FILES:
        return srgm.read_data(request.getfixturevalue("shared_data") / name, **FILES[name][0])
    return srgm.load_dataset(name)


def printed_row(key, name, label):
    return next(table for table in PRINTED[key].tables if table.name == name and label in table.rows).rows[label]


@each(figure for figure in DIFFERING if figure[-1].cause.check != "unidentified")
def test_the_derived_value_is_that_of_an_independent_calculation(request, key, table, label, column, cell):
    found = independent.FIGURES[key](table, label, data_of(table, request))[column]
    assert cell.derived == pytest.approx(found, rel=6e-5)  # it is kept to five digits


# A misprint fits any printed figure, and so does a parameter that the data cannot identify.
FIRST_OF_EACH_SLIP = {
    (figure[0], cause.text): figure
    for figure in reversed(DIFFERING)
    if (cause := figure[-1].cause).status == DIFFERS and not cause.meant and cause.check != "unidentified"
}


@each(FIRST_OF_EACH_SLIP.values())
def test_a_slip_gives_the_printed_figure_and_not_another(request, key, table, label, column, cell):
    row = PaperRow(label, table.options, data_of(table, request), {})
    figures = KINDS[table.kind](row)

    def explains(text):
        rows = table.rows | {label: table.rows[label] | {column: replace(cell, text=text)}}
        figure = Figure(PRINTED[key], replace(table, rows=rows), row, column, figures)
        return slips.CHECKS[cell.cause.check](figure, cell.cause)

    printed = Decimal(cell.text)
    assert explains(cell.text)
    assert not explains(str((printed * Decimal("1.1")).quantize(printed)))


@each(figure for figure in DIFFERING if figure[-1].cause.meant and figure[2][0] not in "345")
def test_a_misprint_must_stand_for_our_figure(request, key, table, label, column, cell):
    row = PaperRow(label, table.options, data_of(table, request), {})
    figure = Figure(PRINTED[key], table, row, column, {})
    assert slips.redone(figure, cell.cause)
    assert not slips.redone(figure, replace(cell.cause, meant=cell.text))


@pytest.mark.parametrize(
    ("cells", "means", "column"), [("Table 8", "Table 18", "arpe"), ("Table 15", "Table 20", "asse")]
)
def test_paper_e_averages_what_its_misprints_stand_for(cells, means, column):
    row = printed_row("E", cells, "2 types").values()
    meant = [replace(cell, text=cell.cause.meant) if cell.cause else cell for cell in row]
    mean = printed_row("E", means, "2 types")[column]
    assert mean.agrees(*np.mean([cell.limits for cell in meant], axis=0))
    assert not mean.agrees(*np.mean([cell.limits for cell in row], axis=0))


def test_paper_a_prints_an_r2_that_rules_out_its_mse(request):
    row = printed_row("A", "Table 1.2", "goel-okumoto")
    spread = data_of(PRINTED["A"].tables[0], request).cumulative.var()
    implied = sorted((1 - r2) * spread for r2 in row["r2"].limits)
    assert replace(row["mse"], text=row["mse"].cause.meant).agrees(*implied)
    assert not row["mse"].agrees(*implied)


def test_paper_d_is_far_from_its_sse_with_the_change_in_any_week():
    data, printed = srgm.load_dataset("tandem"), {"a": 105, "b1": 0.474, "p1": 1, "b2": 0.357, "p2": 0.675}
    curves = {week: 105 * independent.change_point(0.474, 0.357 * 0.675, 5.92, week) for week in range(1, 21)}
    sse = {week: ((curve - data.cumulative) ** 2).sum() for week, curve in curves.items()}
    ours = srgm.from_parameters("change-point", **printed, beta=5.92, tau=11).mean_value(data.times).mean
    assert ours == pytest.approx(curves[11])
    assert f"SSE {sse[11]:,.0f}" in printed_row("D", "Table II", "change-point")["sse"].cause.text
    assert min(sse.values()) > 4 * 35
