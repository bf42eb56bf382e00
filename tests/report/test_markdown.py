import html
import re

import pytest
from markdown_it import MarkdownIt

from bayes_srgm.analysis.screen import Screen
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.cli import run
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.report.markdown import as_text, summary

render = MarkdownIt("gfm-like").render
QUICK = ["analyze", "tandem", "--models", "goel-okumoto", "--draws", "200"]


@pytest.mark.parametrize(
    "text",
    [
        "<img src=x onerror=alert(1)> <!-- &amp; &#64;all",
        "**a** _b_ ~~c~~ `d` ``` e\\",
        "[a](http://example.org) ![b](c) <https://example.org> www.example.org a@example.org",
        "a | b \\| c `@d|e` \\@f",
        "@team/all #12 GH-12 org/repo#3 !4 :tada: $x$ 993c114a",
        "one\n\n# two\r\n- three\u2028four",
    ],
)
def test_text_stays_text_in_a_table(text):
    (cell,) = re.findall("<td>(.*)</td>", render(f"| head |\n|--|\n| {as_text(text)} |\n"), re.DOTALL)
    assert set(re.findall(r"</?(\w+)", cell)) <= {"code"}
    assert html.unescape(re.sub("</?code>", "", cell)) == " ".join(text.split())
    assert not re.search(r"@|#\d|GH-|!4|:tada:|\$|993c|://|www\.", re.sub("<code>.*?</code>", "", cell))


def test_the_summary_has_the_first_screen_and_no_markup_of_the_users(hostile):
    verdict = Verdict(hostile, VerdictOptions(share_found=0.9, type=hostile.data.name))
    page, screen = render(summary(verdict.snapshot)), Screen(verdict.snapshot)
    assert set(re.findall(r"<(\w+)", page)) <= {
        "h3",
        "p",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
        "code",
        "strong",
    }
    text = html.unescape(re.sub("<[^>]*>", "", page))
    for part in (screen.status, *screen.warnings, *(part for row in screen.answers() for part in row)):
        assert part in text


def test_only_an_empty_file_or_a_summary_is_replaced(tmp_path):
    (path := tmp_path / "notes.md").write_text("Mine")
    assert run([*QUICK, "--markdown", str(path)]) == 2
    assert path.read_text() == "Mine"
    path.write_text("")
    assert [run([*QUICK, "--markdown", str(path)]) for _ in range(2)] == [0, 0]
    assert path.read_text().count("### Where testing stands") == 1


def test_the_job_summary_is_added_to_even_if_the_gate_fails(tmp_path, monkeypatch):
    (path := tmp_path / "step_summary").write_text("Tests passed.")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(path))
    assert run([*QUICK, "--gate", "--markdown", str(path)]) == 1
    assert render(path.read_text()).startswith("<p>Tests passed.</p>\n<h3>Not ready to release</h3>")
