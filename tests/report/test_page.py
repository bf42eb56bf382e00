import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"models": ["goel-okumoto"], "draws": 300, "seed": 1}


class Page(HTMLParser):
    """A report as a browser reads it: its tags, and each section's text and table rows."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.text, self.rows, self.code = source, [], {"": ""}, {"": []}, ""
        self._section, self._cell = "", False
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "section":
            self._section = dict(attrs)["id"]
            self.text[self._section], self.rows[self._section] = "", []
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag in ("td", "th"):
            self._cell = True
            self.rows[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text[self._section] += data
        if self._cell:
            self.rows[self._section][-1][-1] += data
        if self.lasttag == "code" and not self.code:
            self.code = data

    @property
    def pictures(self):
        return [base64.b64decode(attrs["src"].partition(",")[2]) for tag, attrs in self.tags if tag == "img"]


@pytest.fixture(scope="module")
def page(tandem):
    return Page(tandem.to_html())


def test_first_screen_says_what_the_terminal_says(tandem, page):
    screen, text = Screen(Verdict(tandem).snapshot), page.text["summary"]
    for part in (screen.status, screen.odds[1:], screen.target, *screen.warnings):
        assert part in text
    for answer in screen.figures:
        assert re.search(r"\s+".join(re.escape(part) for part in (*answer[:3], answer.interval) if part), text)


def test_evidence_is_all_there(tandem, page):
    wanted = "summary release tracking forecast data trend models poisson backtest sensitivity priors diagnostics"
    assert list(page.text)[1:] == [*wanted.split(), "reproduce"]
    assert [int(row[1]) for row in page.rows["data"][1:]] == list(tandem.data.counts)
    assert tandem.fits["goel-okumoto"].priors["b"] in page.text["priors"]
    assert f"bayes-srgm {srgm.__version__}" in page.text["reproduce"]
    assert [row[0] for row in page.rows["diagnostics"][1:]] == list(tandem.summary().index)


def test_map_and_mle_stand_beside_the_posterior(tandem, page):
    best = tandem.fits[tandem.summary().index[0]]
    _, posterior, mode, mle = next(row for row in page.rows["models"] if row[0] == "a")
    assert float(posterior.split()[0]) == pytest.approx(best.summary().loc["a", "median"], rel=0.05)
    assert float(mode) == pytest.approx(best.map.params["a"], rel=0.005)
    assert float(mle) == pytest.approx(srgm.estimate(tandem.data, best.model, method="mle").params["a"], rel=0.005)


def test_backtest_counts_what_happened(tandem, page):
    for made, ahead, _, observed in page.rows["backtest"][1:]:
        cut, horizon = int(made.split()[0]), int(ahead.split()[0])
        assert int(observed.split()[0]) == tandem.data.counts[cut : cut + horizon].sum()


def test_page_asks_for_nothing_outside_itself(page):
    assert not {tag for tag, _ in page.tags} & {"iframe", "object", "embed", "form"}
    assert [attrs for tag, attrs in page.tags if tag == "script"] == [{}]
    addresses = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert all(address.startswith("data:") or address[1:] in page.text for address in addresses)
    assert not re.search(r"url\(|@import|https?:", page.source)
    assert len(page.pictures) >= 10
    for svg in page.pictures:
        assert all(link.startswith((b"#", b"data:")) for link in re.findall(rb'href="([^"]*)', svg))


def test_labels_stay_text_and_the_users_style_is_untouched(hostile):
    label = hostile.data.name
    with matplotlib.rc_context({"axes.facecolor": "#123456"}):
        page = Page(hostile.to_html(type=label))
        assert matplotlib.rcParams["axes.facecolor"] == "#123456"
    assert page.source.count("<script") == 1
    assert f"Release report: {label}" in page.text[""]
    assert page.rows["types"][1][0] == label
    assert not any(b"#123456" in svg for svg in page.pictures)
    texts = ["".join(ElementTree.fromstring(svg).itertext()) for svg in page.pictures]
    assert any(label[:20] in text for text in texts)


def test_the_python_call_makes_the_same_report(tmp_path, monkeypatch, costs):
    data = srgm.FailureCounts([9, 5, 2], unit="week", start="2025-03-03", fix_record=srgm.FixRecord(16, 2, 1))
    analysis = srgm.analyze(data, priors={"a": srgm.between(10, 60)}, fixed={"drift": 0.4}, **QUICK)
    first = analysis.to_html(reliability=0.8, costs=costs)
    monkeypatch.chdir(tmp_path)
    exec(Page(first).code, {})
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == first


def test_fixes_types_costs_and_dates(tracker, costs):
    page = Page(tracker.to_html(reliability=0.8, costs=costs))
    record, decision = tracker.data.fix_record, tracker.release(reliability=0.8, costs=costs)
    works, adds = (float(row[1].partition("%")[0]) / 100 for row in page.rows["fixes"][1:3])
    assert works == pytest.approx(1 - record.reopened / record.fixes, abs=0.01)
    assert adds == pytest.approx(record.regressions / (record.fixes - record.reopened), abs=0.01)
    assert [row[0] for row in page.rows["types"][1:]] == list(tracker.types)
    assert decision.date.isoformat() in page.text["summary"]
    assert ["Best time for the costs alone", str(tracker.data.date_at(decision.cheapest_time))] in page.rows["release"]


def test_history_and_planned_effort():
    table = pd.DataFrame({"week": range(1, 7), "cpu hours": [50, 60, 40] * 2, "failures": [20, 12, 5, 4, 2, 1]})
    data = srgm.read_data(table, time="cpu hours")
    earlier = srgm.FailureCounts([22, 11, 6, 2, 1, 1, 0, 0], range(50, 401, 50), unit=data.unit, name="1.0")
    analysis = srgm.analyze(data, history=[earlier], planned_effort=45, **QUICK)
    page = Page(analysis.to_html(reliability=0.6))
    assert page.rows["history"][1][:2] == ["1.0", "43"]
    assert f"{data.span(45)} each week" in page.text["release"]
    assert f"week {-(-analysis.release(reliability=0.6).period // 1):.0f}" in page.text["summary"]


@pytest.mark.parametrize(
    ("data", "model", "reasons"),
    [
        (srgm.FailureTimes([], end=10), "goel-okumoto", {"summary": "not enough evidence", "trend": "too few"}),
        (srgm.FailureCounts([3]), "goel-okumoto", {"backtest": "too short"}),
        (srgm.FailureCounts([2, 8, 32]), "power-law", {"forecast": "unbounded", "sensitivity": "No release time"}),
    ],
)
def test_what_cannot_be_had_says_why(data, model, reasons):
    page = Page(srgm.analyze(data, **QUICK | {"models": [model]}).to_html())
    for section, reason in reasons.items():
        assert reason in page.text[section]
    assert not re.search(r"\b(nan|inf|None)\b(?!”)", " ".join(list(page.text.values())[1:]))


def test_failure_times_get_a_u_plot():
    data = srgm.load_dataset("musa-t1").until(6000)
    assert any(b"KS distance" in svg for svg in Page(srgm.analyze(data, **QUICK).to_html()).pictures)
