"""The section on what follows the ship day."""

from collections.abc import Iterator

from bayes_srgm import plots
from bayes_srgm.analysis.backtest import held_text, on_ship_days
from bayes_srgm.analysis.shipping import Shipping
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.decisions.escapes import ASSOCIATION, NO_EARLIER
from bayes_srgm.display import number
from bayes_srgm.history.at_shipping import ShipDay
from bayes_srgm.report.blocks import Block, TableBlock
from bayes_srgm.report.pictures import picture

MOST_ROWS = 12


def _cell(count: int | None) -> str:
    return "" if count is None else f"{count:,}"


def _table(shipping: Shipping, of_all_types: bool) -> TableBlock:
    own, *earlier = rows = shipping.releases[::-1][: MOST_ROWS + 1]

    def followed(row: ShipDay) -> str:
        young = row.escapes is not None and row.weeks < shipping.days / 7
        return _cell(row.escapes) + young * f" in {number(row.weeks, 2)} weeks"

    forecast = brief(shipping.escapes) if of_all_types else followed(own)
    severe = brief(shipping.severe_escapes) if shipping.severe_escapes else ""
    columns = {
        "Release": ["This one", *(row.release for row in earlier)],
        "Ship day": [str(shipping.day), *(str(row.shipped) for row in earlier)],
        "Found by then": [_cell(row.found) for row in rows],
        "Bugs a week": [number(row.rate, 2) for row in rows],
        "Open": [_cell(row.open) for row in rows],
        "Severe open": [_cell(row.severe_open) for row in rows],
        f"Bugs in {shipping.span}": [forecast, *map(followed, earlier)],
        "Severe ones": [severe, *(_cell(row.severe_escapes) for row in earlier)],
    }
    caption = "Each release on its ship day, and what followed. The rate is that of the last eight weeks."
    if shipping.when != "shipped":
        caption += " This one is as it stands today, with its forecast."
    if shipping.severe:
        caption += f" Severe means {type_text(tuple(shipping.severe))}."
    else:
        caption += " For severe bugs too, name the column of severities or priorities with --type-column."
    return TableBlock.of_columns(caption, {name: cells for name, cells in columns.items() if any(cells)})


def comparison(verdict: Verdict) -> Iterator[Block]:
    shipping = verdict.snapshot.shipping
    if shipping is None:
        return
    subject = f"{type_text(verdict.goal.type)} bugs" if verdict.goal.type else "Bugs"
    sentences = [f"{subject} to expect: {shipping.answer('')}", NO_EARLIER]
    if shipping.releases[1:]:
        sentences[1] = "This goes by what followed the earlier ship days; the other forecasts are for further testing"
    if shipping.when != "shipped":
        sentences.append(ASSOCIATION)
    yield ". ".join(sentences) + "."
    caption = "Each line counts from its ship day, backwards and forwards. Its slope is the rate of reports."
    yield picture(
        "Before and after the ship day",
        caption,
        plots.at_shipping,
        verdict.analysis,
        within=shipping.within,
        type=verdict.type,
    )
    yield _table(shipping, of_all_types=verdict.type is None)


def backtest(verdict: Verdict) -> Iterator[Block]:
    table = on_ship_days(verdict.data)
    if table.empty:
        return
    yield (
        "The same forecast was made for the last ship days, from what was known on each, for all types of bug. "
        + held_text(table, "bugs")
    )
    rows = [
        (
            str(row.release),
            str(row.shipped),
            f"{number(row.weeks, 2)} weeks",
            f"{row.median:,.0f} ({row.lower:,.0f} to {row.upper:,.0f})",
            f"{row.observed:,}" + ("" if row.inside else " (missed)"),
        )
        for row in table.itertuples()
    ]
    columns = ["Release", "Ship day", "For the next", "Forecast (90%)", "Observed"]
    yield TableBlock("Show the forecasts for earlier ship days", columns, rows[::-1], folded=True)
