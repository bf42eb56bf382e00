"""A portfolio as one self-contained HTML page."""

from bayes_srgm.analysis.wording import interval, rounded
from bayes_srgm.display import counted
from bayes_srgm.portfolios.result import INDEPENDENT, Portfolio
from bayes_srgm.report.blocks import Block, Facts, Table, render

_TEMPLATE = """{% extends "base.html" %}{% import "parts.html" as parts %}
{% block main %}
{{ parts.cards(cards) }}
{{ parts.warnings(warnings) }}
{% for heading, items in sections %}
<section><h2>{{ heading }}</h2><div class="blocks">{{ parts.blocks(items) }}</div></section>
{% endfor %}
{% endblock %}"""


def _cards(portfolio: Portfolio) -> list[dict[str, str]]:
    total, first = portfolio.residual_faults(), portfolio._entries[0]
    count = len(portfolio._entries) + len(portfolio.failed)
    cards = [
        ("Ready to release", f"{portfolio._ready:,} of {count:,}", f"Target: {portfolio._target}", ""),
        (
            f"Faults left in all{portfolio._of_type}",
            rounded(total.median),
            "with the components taken as independent",
            interval(rounded(total.lower), rounded(total.upper)),
        ),
        ("Most faults left", first.job.name, first.cells()[1], ""),
    ]
    return [dict(zip(("label", "value", "note", "interval"), card, strict=True)) for card in cards]


def _sections(portfolio: Portfolio) -> list[tuple[str, list[Block]]]:
    headings, rows = portfolio._grid()
    ranked = [[f"{rank}. {name}", *cells] for rank, (name, *cells) in enumerate(rows, 1)]
    table = Table("Ranked by the median of faults left", headings, ranked, words=headings[1:4])
    sections: list[tuple[str, list[Block]]] = [("Components", [table, INDEPENDENT])]
    if portfolio.failed:
        sections.append(("Not analysed", [Facts(list(portfolio.failed.items()))]))
    if warned := [
        (item.job.name, " ".join(texts)) for item in portfolio._entries if (texts := item.answers["warnings"])
    ]:
        sections.append(("Warnings by component", [Facts(warned)]))
    recipes = [entry.job.recipe for entry in portfolio._entries]
    recipe = recipes[0]
    method = [
        ("Models", ", ".join(dict.fromkeys(model.name for item in recipes for model in item.models))),
        ("Noise", recipe.noise),
        *((f"Prior for {name}", str(prior)) for name, prior in recipe.priors.items()),
        *((name, f"fixed at {value}") for name, value in recipe.fixed.items()),
        ("Draws", f"{recipe.draws:,}, with seed {recipe.seed}"),
    ]
    return [*sections, ("Method", [Facts(method)])]


def page(portfolio: Portfolio) -> str:
    return render(
        _TEMPLATE,
        title=f"Release readiness of {counted(len(portfolio._entries) + len(portfolio.failed), 'component')}",
        subtitle=f"{counted(portfolio.table['failures'].sum(), 'failure')} analysed",
        cards=_cards(portfolio),
        warnings=portfolio.warnings,
        sections=_sections(portfolio),
    )
