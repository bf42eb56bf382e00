"""A portfolio as one self-contained HTML page."""

from bayes_srgm.analysis import wording
from bayes_srgm.display import Answer, counted, percent
from bayes_srgm.portfolios.summary import Summary, faults_left
from bayes_srgm.report.blocks import Block, Facts, TableBlock, render

_TEMPLATE = """{% extends "base.html" %}{% import "parts.html" as parts %}
{% block main %}
{{ parts.cards(cards) }}
{{ parts.warnings(warnings) }}
{% for heading, items in sections %}
<section><h2>{{ heading }}</h2><div class="blocks">{{ parts.blocks(items) }}</div></section>
{% endfor %}
{% endblock %}"""


def _cards(summary: Summary) -> list[Answer]:
    first, whole, note = summary.entries[0], summary.whole, f"Target: {summary.target}{summary.tally}"
    cards = [Answer("Ready, each on its own", f"{summary.ready:,} of {summary.count:,}", note)]
    if summary.product_status:
        missed = f"Not met by all together: {'; '.join(whole.missed)}" if whole.missed else ""
        cards.append(Answer("The whole product", summary.product_status, missed))
    cards += [*whole.reliability(), whole.faults_left()]
    if all(entry.shown.tells_total for entry in summary.entries):
        cards.append(Answer("Most faults left", first.name, faults_left(first.shown)))
    return cards


def _total(summary: Summary) -> list[Block]:
    whole = summary.whole
    if not (whole.tells_total and whole.total.joined):
        return [whole.method] if whole.tells_total else []
    rows = []
    for entry in summary.entries:
        part = wording.brief(whole.parts[entry.name]) if entry.shown.tells_total else ""
        rows.append([entry.name, faults_left(entry.shown), part])
    headings = [summary.noun.capitalize(), "Alone", "In the total"]
    ranked = sorted(whole.total.curves.items(), key=lambda item: -item[1])
    facts = {
        "Models of the sum": ", ".join(f"{name} {percent(weight)}" for name, weight in ranked),
        "Still rising, so kept apart": ", ".join(whole.unlike),
    }
    return [
        whole.method,
        Facts([(label, text) for label, text in facts.items() if text]),
        TableBlock("Faults left, with 90% intervals", headings, rows, words=headings[1:]),
    ]


def _sections(summary: Summary) -> list[tuple[str, list[Block]]]:
    headings, rows = summary.grid()
    ranked = [[f"{rank}. {name}", *cells] for rank, (name, *cells) in enumerate(rows, 1)]
    table = TableBlock("Ranked by the median of faults left", headings, ranked, words=headings[1:4])
    sections: list[tuple[str, list[Block]]] = [(f"{summary.noun.capitalize()}s", [table])]
    if len(summary.entries) > 1 and (total := _total(summary)):
        sections.append(("The total", total))
    if effects := summary.whole.effect_rows():
        sections.append(("Metrics", [Facts(effects)]))
    if summary.failed:
        sections.append(("Not analysed", [Facts(list(summary.failed.items()))]))
    if warned := [(item.name, " ".join(item.shown.warnings)) for item in summary.entries if item.shown.warnings]:
        sections.append((f"Warnings by {summary.noun}", [Facts(warned)]))
    each_settings = [entry.job.settings for entry in summary.entries]
    settings = each_settings[0]
    method = [
        ("Models", ", ".join(dict.fromkeys(model.name for item in each_settings for model in item.models))),
        ("Noise", settings.noise),
        *((f"Prior for {name}", str(prior)) for name, prior in settings.priors.items()),
        *((name, f"fixed at {value}") for name, value in settings.fixed.items()),
        ("Draws", f"{settings.draws:,}, with seed {settings.seed}"),
    ]
    return [*sections, ("Method", [Facts(method)])]


def page(summary: Summary) -> str:
    return render(
        _TEMPLATE,
        title=f"Release readiness of {counted(summary.count, summary.noun)}",
        subtitle=f"{counted(sum(entry.job.data.total for entry in summary.entries), 'failure')} analysed",
        cards=_cards(summary),
        warnings=summary.warnings,
        sections=_sections(summary),
    )
