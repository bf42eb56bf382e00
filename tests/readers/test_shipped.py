import datetime
import json
import os
import runpy
import subprocess
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.readers import own_format, tags
from bayes_srgm.readers.shipped import with_ship_dates
from bayes_srgm.state import state_of

DAYS = {"1.0": datetime.date(2024, 3, 29), "1.1": datetime.date(2024, 7, 5)}


@pytest.fixture
def data():
    earlier = {
        "1.0": srgm.FailureCounts([2] * 40, unit="week", start="2024-01-01"),
        "1.1": srgm.FailureCounts([3] * 22, unit="week", start="2024-05-06"),
    }
    return srgm.FailureCounts([4] * 5, unit="week", start="2024-09-02", name="2.0", earlier_releases=earlier)


def matched(data, shipped):
    days = state_of(with_ship_dates(data, shipped)).ship_dates
    return {name: days[name] for name in ("1.0", "1.1", "2.0") if name in days}


@pytest.mark.parametrize(
    ("release", "tag"),
    [
        ("2.0", "v2.0.0"),
        ("2.0.0", "log4j-2.0"),
        ("1.9.2", "rel/jclouds-1.9.2"),
        ("3.1.1", "refs/tags/MATH_3_1_1"),
        ("2.0.10", "struts2-parent-2.0.10"),
        ("1.5.8", "release/wicket.1.5.8"),
        ("3.2.0", "release-3.2.0-incubating"),
        ("4.8.1", "v4.8.1-HBase-0.98"),
        ("Server 2.1", "server/v2.1"),
        ("Release 7", "v7"),
        ("Jasmine", "jasmine"),
    ],
)
def test_a_tag_stands_for_its_release(release, tag):
    assert tags.matches([release], {tag: DAYS["1.0"], "v99.1": DAYS["1.1"]}) == {release: tag}


@pytest.mark.parametrize(
    "tag",
    [
        *(
            "1.8-rc1",
            "release-1.8RC#2",
            "1.8.0rc2",
            "MATH_1_8_RC1",
            "x-1.8-beta-9a",
            "1_8_0_alpha",
            "1.8.0.M5",
            "1.8b2",
        ),
        *(
            "1.8-SNAPSHOT",
            "1.8-EA",
            "PRE_WICKET_1_8",
            "1.8.0-incubating-candidate-9",
            "STRUTS_1_8_X",
            "1.8.1",
            "1.8-KAFKA-5526",
            "1.80",
        ),
    ],
)
def test_a_trial_or_another_number_is_no_ship_day(tag):
    assert tags.matches(["1.8"], {tag: DAYS["1.0"]}) == {}


def test_the_plain_tag_of_the_main_product_wins():
    names = ["app-1.0-site-update", "app-1.0", "app-1.1", "app-1.2", "app-plugin-1.0", "app-plugin-2.0"]
    days = {name: DAYS["1.0"] + datetime.timedelta(i) for i, name in enumerate(names)}
    assert tags.matches(["1.0", "2.0"], days) == {"1.0": "app-1.0"}


def test_tags_that_were_imported_on_one_day_are_no_ship_days():
    days = dict.fromkeys(["v0.1", "v0.2", "v0.3", "v1.0"], DAYS["1.0"]) | {"v1.1": DAYS["1.1"]}
    assert tags.matches(["1.0", "1.1"], days) == {"1.1": "v1.1"}


GITHUB = [
    {"name": "Summer", "tagName": "v1.1.0", "publishedAt": "2024-07-05T23:30:00Z", "isPrerelease": False},
    {"name": "Early look", "tagName": "v1.1", "publishedAt": "2024-06-01T10:00:00Z", "isPrerelease": True},
    {"name": "Spring", "tagName": "v1.0.0", "publishedAt": "2024-03-29T01:00:00Z", "createdAt": "2024-03-01T01:00:00Z"},
    {"name": "Next", "tagName": "v2.0.0", "publishedAt": "0001-01-01T00:00:00Z", "isDraft": True},
]
JIRA = [
    {"name": "1.0", "released": True, "releaseDate": "2024-03-29", "userReleaseDate": "29/Mar/24"},
    {"name": "1.1", "released": True, "releaseDate": "2024-07-05"},
    {"name": "2.0", "released": False, "releaseDate": "2024-09-20"},  # overdue
    {"name": "3.0", "released": False},
]


@pytest.mark.parametrize(
    "content",
    [
        "project,tag,date\napp,app-1.0,2024-03-29\napp,app-1.1-rc1,2024-06-20\napp,app-1.1,2024-07-05\n",
        "v1.0,2024-03-29\nv1.1,2024-07-05\n",
        "refs/tags/v1.0 2024-03-29 23:10:00 -0800\nrefs/tags/v1.1 2024-07-05 00:10:00 +0900\n",
        "v1.0 Fri Mar 29 12:00:00 2024 +0100\nv1.1 Fri Jul 5 12:00:00 2024 +0200\n",
        "2024-03-29 v1.0\n2024-07-05 v1.1\n",
        "Summer\tLatest\tv1.1.0\t2024-07-05T10:00:00Z\nSpring\t\tv1.0.0\t2024-03-29T10:00:00Z\n",
        "\ufeffFassung;Datum\n1.0;29.03.2024\n1.1;05.07.2024\n",
        json.dumps(GITHUB),
        json.dumps(JIRA),
        json.dumps({"isLast": True, "values": JIRA}),
        json.dumps({"1.0": "2024-03-29", "1.1": "2024-07-05"}),
    ],
)
def test_files_as_the_tools_write_them(data, content, tmp_path):
    (path := tmp_path / "shipped").write_text(content, encoding="utf-8")
    assert matched(data, path) == DAYS


def test_objects_and_later_sources_win(data):
    frame = pd.DataFrame({"version": list(DAYS), "shipped": pd.to_datetime(list(DAYS.values()))})
    assert matched(data, DAYS) == matched(data, frame) == matched(data, frame.set_index("version")["shipped"]) == DAYS
    planned = {"2.0": datetime.date(2024, 11, 1), "1.1": datetime.date(2024, 7, 8)}
    assert matched(data, [DAYS, "2.0=2024-11-01", "v1.1=2024-07-08"]) == DAYS | planned


def git(folder, *arguments, day="2024-01-01"):
    who = {f"GIT_{role}_{key}": "a@example.org" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
    environment = os.environ | who | {"GIT_COMMITTER_DATE": f"{day}T12:00:00", "GIT_CONFIG_GLOBAL": os.devnull}
    subprocess.run(["git", "-C", folder, *arguments], check=True, capture_output=True, env=environment)


def test_a_git_repository(data, tmp_path, monkeypatch):
    (repository := tmp_path / "app").mkdir()
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    with pytest.raises(srgm.InputError, match="git cannot read it"):
        matched(data, repository)
    git(repository, "init")
    git(repository, "commit", "--allow-empty", "-m", "First", day="2024-03-29")
    with pytest.raises(srgm.InputError, match="no tags"):
        matched(data, repository)
    git(repository, "tag", "v1.0")
    git(repository, "commit", "--allow-empty", "-m", "Second", day="2024-07-01")
    git(repository, "tag", "v1.1-rc1")
    git(repository, "tag", "-a", "rel/1.1.0", "-m", "Shipped", day="2024-07-05")
    assert matched(data, repository) == DAYS
    git(tmp_path, "clone", "--depth=1", repository.as_uri(), "shallow")
    with pytest.raises(srgm.InputError, match=r"shallow clone.*--unshallow"):
        matched(data, tmp_path / "shallow")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(srgm.InputError, match="needs git"):
        matched(data, repository)


@pytest.mark.parametrize(
    ("shipped", "message"),
    [
        ({"1.0": "2024-03-29", "1.1": "2024-02-30"}, r"Row 2 gives '1.1' the date '2024-02-30'"),
        ({"1.0": "03/04/2024"}, "could be read in two ways"),
        ({"1.0": 17}, "not a date"),
        ("2.0=soon", "not a date"),
        (
            {"7.0": "2024-03-29", "1.0-rc1": "2024-03-01"},
            r"matches a release. It has 1.0-rc1, 7.0, and the data have 1.0",
        ),
        ({}, "no names with dates"),
        (5, "no names and dates"),
        ("missing.csv", "no such file"),
        (
            {"a-1.0": "2024-03-29", "a-1.1": "2024-07-05", "b-1.0": "2020-01-01", "b-1.1": "2020-06-01"},
            "several products",
        ),
        ([{"name": "1.0", "date": "2024-03-29"}, {"name": "1.0", "date": "2020-03-29"}], "two dates"),
    ],
)
def test_errors_say_what_is_wrong(data, shipped, message):
    with pytest.raises(srgm.InputError, match=message):
        with_ship_dates(data, shipped)


def test_data_without_dates_or_without_a_release_are_refused():
    with pytest.raises(srgm.InputError, match="needs data with dates"):
        srgm.analyze(srgm.load_dataset("tandem"), shipped=DAYS)
    with pytest.raises(srgm.InputError, match="Choose a release"):
        srgm.analyze(srgm.load_dataset("simulated-releases"), shipped=DAYS)


def test_jiras_export_needs_no_option():
    def issue(number, version, day):
        fields = {"created": f"{day}T10:00:00.000+0000", "issuetype": {"name": "Bug"}, "versions": [version]}
        return {"key": f"P-{number}", "fields": fields | {"status": {"name": "Open"}}}

    days = pd.date_range("2024-03-01", periods=30, freq="7D").date
    issues = [issue(i, JIRA[i >= 15], day) for i, day in enumerate(days)]
    data = srgm.read_data(json.dumps({"issues": issues}).encode(), release="1.1")
    assert state_of(data).ship_dates == DAYS


def test_the_matches_are_shown_and_read_back():
    data = srgm.load_dataset("simulated-shipped")
    text = own_format.write(data)
    assert "2.1 on 2024-11-22, as v2.1.0" in text
    assert ("no ship date", "2.2") in data.reading
    again = srgm.read_data(text.encode())
    assert (state_of(again).ship_dates, state_of(again).release) == (state_of(data).ship_dates, "2.2")


def test_the_simulated_set_comes_from_its_script():
    export, listed = StringIO(), StringIO()
    runpy.run_path(str(Path(__file__).with_name("simulate_shipped.py")))["write"](export, listed)
    path = srgm.dataset_path("simulated-shipped")
    assert export.getvalue() == path.read_text()
    assert listed.getvalue() == path.with_name("simulated-shipped-tags.csv").read_text()


def test_a_rare_prefix_among_the_usual_tags_is_another_product_s():
    days = {f"v1.{n}": datetime.date(2020 + n, 1, 1) for n in (0, 2, 3)}
    assert tags.matches(["1.1"], days | {"helm-chart-1.1.0": datetime.date(2021, 1, 1)}) == {}
    assert tags.matches(["0.9"], days | {"oldname-0.9": datetime.date(2019, 1, 1)}) == {"0.9": "oldname-0.9"}


@pytest.mark.parametrize(("header", "no", "yes"), [("Status", "Unreleased", "Released"), ("Released", "No", "Yes")])
def test_an_overdue_version_in_a_table_has_not_shipped(data, tmp_path, header, no, yes):
    path = tmp_path / "versions.csv"
    path.write_text(f"Name,{header},Release date\n1.1,{yes},2024-07-05\n2.0,{no},2024-09-10\n")
    assert matched(data, path) == {"1.1": DAYS["1.1"]}


def test_a_ship_day_that_is_too_early(data):
    assert "long before" in with_ship_dates(data, {"2.0": "1924-09-10"}).doubts[0]
    assert not with_ship_dates(data, DAYS | {"2.0": "2024-07-20"}).doubts
    out_of_turn = with_ship_dates(data.replace(name="1.2"), DAYS | {"1.2": "2024-06-20"})
    assert "before 1.1 did" in out_of_turn.doubts[0]
    corrected = with_ship_dates(out_of_turn, {"1.2": "2024-09-20"})
    assert corrected.doubts == corrected.notes == ()


def test_a_start_after_the_ship_day():
    export = srgm.dataset_path("simulated-releases")
    options = {"release": "2.1", "shipped": {"2.1": "2025-05-01"}}
    assert not srgm.read_data(export, start="2025-05-01", **options).doubts
    with pytest.raises(srgm.InputError, match="shipped on 2025-05-01"):
        srgm.read_data(export, start="2025-05-15", **options)
    assert not srgm.read_data(export, release="2.1", shipped={"2.1": "2015-05-01"}, trust_record=True).doubts
