"""One release out of an export, against counts made by pandas."""

import runpy
from datetime import date, timedelta
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_srgm import InputError, dataset_path, load_dataset, read_components, read_data
from bayes_srgm.readers import own_format
from bayes_srgm.readers.tickets import versions
from bayes_srgm.state import state_of

EXPORT = dataset_path("simulated-releases")


def day(number):
    return (date(2024, 1, 1) + timedelta(number)).isoformat()


def export(*bugs, header="Affects Version/s"):
    """Each bug is (day, versions)."""
    rows = [{"Issue key": f"A-{i}", "Issue Type": "Bug", "Created": day(d), header: v} for i, (d, v) in enumerate(bugs)]
    return pd.DataFrame(rows)


def run(version, first, count=6):
    return [(first + 9 * i, version) for i in range(count)]


@pytest.fixture(scope="module")
def bugs():
    frame = pd.read_csv(EXPORT, dtype={"Affects Version/s": str}, parse_dates=["Created", "Resolved"])
    frame = frame[(frame["Issue Type"] == "Bug") & (frame["Resolution"] != "Duplicate")]
    return frame.assign(release=frame["Affects Version/s"].str.removesuffix("-beta1"))


def weekly(bugs, name, end):
    days = bugs.loc[(bugs["release"] == name) & (bugs["Created"] <= end), "Created"]
    return np.bincount((days - days.min()).dt.days // 7, minlength=(pd.Timestamp(end) - days.min()).days // 7 + 1)


def test_the_bundled_export_comes_from_its_script():
    written = StringIO()
    runpy.run_path(str(Path(__file__).with_name("simulate_releases.py")))["write"](written)
    assert written.getvalue() == EXPORT.read_text()


def test_a_release_has_its_own_start_and_the_export_s_end(bugs):
    data = read_data(EXPORT, release="1.2")
    assert data.counts.tolist() == weekly(bugs, "1.2", "2025-06-22").tolist()
    assert (data.name, data.date_at(data.end)) == ("simulated-releases.csv 1.2", date(2025, 6, 22))
    assert list(data.earlier_releases) == ["1.0", "1.1"]
    assert list(state_of(data).later_releases) == ["1.2.1", "2.0", "2.1"]
    assert "found, by 'Affects Version/s'" in dict(data.reading)["release"]


def test_end_is_the_day_for_all_releases_and_for_resolutions(bugs):
    data = read_data(EXPORT, release="latest", end="2024-11-10", type_column="Priority")
    own = bugs[(bugs["release"] == "2.0") & (bugs["Created"] <= "2024-11-10")]
    still_open = own[~(own["Resolved"] <= "2024-11-10")]
    assert data.total == len(own)
    for name, earlier in data.earlier_releases.items():
        assert earlier.counts.tolist() == weekly(bugs, name, "2024-11-10").tolist()
    for label, count in still_open["Priority"].value_counts().items():
        assert state_of(data.of_type(label)).resolutions.still_open == count


def test_until_knows_no_more_than_an_export_of_that_day():
    cut = load_dataset("simulated-releases", release="2.0").until(12)
    then = load_dataset("simulated-releases", release="2.0", end=cut.date_at(12))
    assert state_of(cut).resolutions.to_dict() == state_of(then).resolutions.to_dict()
    assert cut.counts.tolist() == then.counts.tolist()
    assert not state_of(cut).later_releases
    for name, earlier in cut.earlier_releases.items():
        assert earlier == then.earlier_releases[name].until(earlier.end)


def test_start_is_this_release_s_alone():
    usual, late = (read_data(EXPORT, release="2.1", **more) for more in ({}, {"start": "2025-03-03"}))
    assert (late.start, late.earlier_releases) == (date(2025, 3, 3), usual.earlier_releases)
    assert late.total < usual.total
    assert list(read_data(EXPORT, release="1.2", start="2023-01-01").earlier_releases) == ["1.0", "1.1"]
    assert state_of(late).resolutions.still_open == state_of(usual).resolutions.still_open


def test_without_a_release_the_file_s_releases_are_listed(bugs):
    data = load_dataset("simulated-releases")
    assert (data.total, data.earlier_releases) == (len(bugs), {})
    (note,) = data.notes
    assert f"2.1 ({np.sum(bugs['release'] == '2.1')} bugs), 2.0 (" in dict(data.reading)["releases"]
    assert "release='2.1'" in note
    assert not load_dataset("simulated-releases", where="Affects Version/s=2.0").notes


def test_split_by_version_each_has_its_own_start():
    parts = read_components(EXPORT, by="affects version/s")
    assert list(parts) == ["1.0", "1.1", "1.2", "1.2.1", "2.0", "2.1"]
    assert parts["2.0"] == read_data(EXPORT, release="2.0")


def test_components_share_their_release_s_start(bugs):
    parts = read_components(EXPORT, by="Priority", release="2.1")
    assert len({part.start for part in parts.values()}) == 1
    critical = bugs[bugs["Priority"] == "Critical"]
    assert parts["Critical"].earlier_releases["2.0"].total == np.sum(critical["release"] == "2.0")


def test_our_own_csv_keeps_releases_and_resolutions():
    data = read_data(EXPORT, release="1.1")
    again = read_data(own_format.write(data).encode())
    assert again == data
    assert state_of(again).to_dict() == state_of(data).to_dict()


@pytest.mark.parametrize(
    "spelling",
    ["3.1", "3.1.0", "v3.1", "3.1.0-beta2", "3.1-RC1", "3.1rc1", "3.1.0b2", "3.1 Beta 2", "Release 3.1", "3.1.0.Final",
     "3.1.0-incubating", "3.1.0-SNAPSHOT", "3.1.0-M3", "3.1.0-rc.1+build5", "3.1 (beta)", "3.1.0-alpha-1"],
)  # fmt: skip
def test_spellings_of_one_release(spelling):
    assert versions.parse(spelling)[0] == versions.Version("", (3, 1))


@pytest.mark.parametrize("other", ["3.10", "3.1.1", "3.x", "31", "storage-3.1", "3.1 SP1", "3.1-hotfix2"])
def test_other_releases_stay_apart(other):
    assert versions.parse(other)[0] != versions.parse("3.1")[0]


def test_lists_and_repeated_columns_count_a_bug_once_in_each_release():
    text = "Key,Created,Affects Version/s,Affects Version/s\nA-1,2024-01-01,1.0,1.0.0\nA-2,2024-01-09,1.1,1.0\n"
    text += 'A-3,2024-01-20,"1.0; 1.1",\nA-4,2024-02-20,1.1-rc1,\n'
    for source in (text.encode(), pd.read_csv(StringIO(text), dtype=str)):
        assert [read_data(source, release=name).total for name in ("1.0", 1.1)] == [3, 3]


def test_a_stray_old_ticket_does_not_stretch_the_start_but_may_still_be_open():
    frame = export((0, "2.0"), (200, "2.0"), *run("2.0", 400)).assign(Resolved=["", *[day(460)] * 7])
    data = read_data(frame, release="2.0", end=day(470))
    assert (data.start.isoformat(), data.total, data.doubts) == (day(400), 6, ())
    assert state_of(data).resolutions.still_open == 1


def test_latest_is_the_highest_that_has_started():
    frame = export(*run("2.9", 0), *run("2.10", 100), *run("2.9.1", 200), *run("my-branch", 110), (20, "7.0"))
    data = read_data(frame, release="latest")
    assert (data.name, list(data.earlier_releases), data.doubts) == ("2.10", ["2.9"], ())
    assert "1.1 (1 bug)" in read_data(export(*run("1.0", 0), (50, "1.1")), release="latest").doubts[0]
    assert read_data(export(*run("Birch", 0), *run("Aspen", 100)), release="latest").name == "Aspen"


def test_the_version_found_in_is_preferred_to_the_one_fixed_in():
    frame = export(*run("2.0", 0), header="Fix Version/s")
    assert "where a bug is to be fixed" in " ".join(read_data(frame, release="2.0").notes)
    frame["Affects Version/s"] = "1.0"
    assert read_data(frame, release="latest").name == "1.0"
    assert read_data(frame, release="latest", release_column="Fix Version/s").name == "2.0"


def test_recent_bugs_without_a_release_put_the_record_in_doubt():
    data = read_data(export(*run("1.0", 0, 12), *run("", 110)), release="1.0")
    assert "6 of the 18 bugs" in data.doubts[0]


def test_a_fix_version_that_only_resolved_bugs_have_does_not_hide_the_open_ones():
    frame = export(*run("1.0", 0, 12), (30, ""), header="Fix Version/s").assign(Status=[*["Done"] * 12, "Open"])
    assert "mostly the open ones" in read_data(frame, release="1.0").doubts[0]
    assert not read_data(frame.assign(Status="Done"), release="1.0").doubts


def test_a_mistyped_year_in_another_release_does_not_add_quiet_time_unnoticed():
    assert read_data(export(*run("1.0", 0, 12), *run("1.1", 90, 12), (2000, "1.1")), release="1.0").doubts


def test_bad_names_list_the_right_ones():
    with pytest.raises(InputError, match=r"release '3\.0'.*The releases are 2\.1 \(\d+ bugs\), 2\.0 .* 1\.0 "):
        read_data(EXPORT, release="3.0")
    with pytest.raises(InputError, match=r"release_column=.*'Component/s'"):
        load_dataset("simulated-tracker", release="latest")
    with pytest.raises(InputError, match="needs a tracker's export"):
        load_dataset("tandem", release="1")


def github(i, opened, closed, version):
    state = {"state": "CLOSED" if closed else "OPEN", "closedAt": closed or "0001-01-01T00:00:00Z"}
    return {
        "number": i,
        "createdAt": opened,
        "labels": [{"name": "bug"}],
        "milestone": {"title": f"v{version}"},
    } | state


def github_labels(i, opened, closed, version):
    labels = [{"name": "bug"}, {"name": f"affects-{version}"}]
    state = {"state": "closed" if closed else "open", "closed_at": closed}
    return {"number": i, "created_at": opened, "labels": labels, "milestone": {"title": "9.9"}} | state


def gitlab(i, opened, closed, version):
    state = {"state": "closed" if closed else "opened", "closed_at": closed}
    return {"iid": i, "created_at": opened, "labels": ["type::bug"], "milestone": {"id": 7, "title": version}} | state


def bugzilla(i, opened, closed, version):
    """A reopened bug keeps the date on which it was last resolved."""
    state = {"status": "VERIFIED" if closed else "REOPENED", "resolution": "FIXED" if closed else ""}
    fields = {"id": i, "summary": "x", "creation_time": opened, "version": version, "target_milestone": "---"}
    return fields | state | {"cf_last_resolved": closed or opened}


def azure(i, opened, closed, version):
    fields = {"System.WorkItemType": "Bug", "System.CreatedDate": opened, "Microsoft.VSTS.Build.FoundIn": version}
    fields |= {"System.State": "Closed" if closed else "Active", "System.Reason": "Verified" if closed else "Approved"}
    dated = "Microsoft.VSTS.Common.ResolvedDate" if i % 2 else "Microsoft.VSTS.Common.ClosedDate"
    return {"id": i, "fields": fields | ({dated: closed} if closed else {})}


def jira(i, opened, closed, version):
    fields = {
        "issuetype": {"name": "Bug"},
        "created": opened,
        "versions": [{"name": version}],
        "resolutiondate": closed,
    }
    fields |= {"fixVersions": [{"name": "9.9"}], "resolution": closed and {"name": "Shipped"}}
    return {"key": f"A-{i}", "fields": fields | {"status": {"name": "In production" if closed else "Waiting for QA"}}}


@pytest.mark.parametrize("shape", [github, github_labels, gitlab, bugzilla, azure, jira])
def test_each_tracker_s_shape(shape):
    """Two bugs in three are resolved after ten days."""
    tickets = [
        shape(i, f"{day(d)}T10:00:00Z", f"{day(d + 10)}T09:00:00Z" if i % 3 else None, version)
        for i, (d, version) in enumerate([*run("1.0", 0), *run("1.1", 70)], 1)
    ]
    data = read_data(tickets, release="1.1", end=day(118))
    assert (data.total, [item.total for item in data.earlier_releases.values()]) == (6, [6])
    waits = (state_of(data).resolutions.resolved - state_of(data).resolutions.reported) * 7
    assert waits.round().tolist() == [10, 10, np.inf, 10, 10, np.inf]
    assert state_of(read_data(tickets, release="1.1", end=day(115))).resolutions.still_open == 3


@pytest.mark.parametrize(
    "names",
    [
        ("Q3 2024", "Q4 2024", "Q1 2025"),
        ("2024 Q3", "2024 Q4", "2025 Q1"),
        ("Nov 2024", "Dec 2024", "Jan 2025"),
        ("2024-11", "2024-12", "2025-01"),
        ("FY24 R1", "FY24 R2", "FY25 R1"),
    ],
)
def test_releases_named_by_the_calendar_are_in_order_of_their_starts(names):
    data = read_data(export(*run(names[0], 0, 9), *run(names[1], 60), *run(names[2], 120)), release="latest")
    assert (data.name, list(data.earlier_releases), data.doubts) == (names[2], list(names[:2]), ())


@pytest.mark.parametrize(("name", "in_doubt"), [("trunk", True), ("2.x", True), ("App 2.0", True), ("1.0.1", False)])
def test_the_latest_is_in_doubt_when_reports_have_moved_to_a_name_that_cannot_be_ranked(name, in_doubt):
    data = read_data(export(*run("1.0", 0), *run("1.1", 60), *run(name, 120)), release="latest")
    assert data.name == "1.1"
    assert [name in doubt for doubt in data.doubts] == ([True] if in_doubt else [])


def test_builds_belong_to_their_release_but_a_fourth_level_of_patches_does_not():
    source = export(*[(9 * i, f"2.1.0.{1040 + i}") for i in range(5)], *run("2.1.0.1", 3))
    assert read_data(source, release="2.1").total == 5


def test_a_ticket_with_a_row_for_each_version_counts_in_each():
    rows = export(*run("1.0", 0))
    source = pd.concat([rows, rows[:4].assign(**{"Affects Version/s": "2.0"})])
    assert [read_data(source, release=name).total for name in ("1.0", "2.0", None)] == [6, 4, 6]


@pytest.mark.parametrize("kind", ["Bug", "Story"])
def test_a_late_ticket_of_any_kind_is_judged_against_the_release_s_own_length(kind):
    frame = export(*run("1.0", 0, 50), *run("2.0", 450, 12), (550 + 365, ""))
    frame.loc[62, "Issue Type"] = kind
    assert "see row 63" in read_data(frame, release="2.0").doubts[0]
    assert not read_data(frame, release="2.0", end=day(550)).doubts


def test_a_column_that_hardly_any_bug_fills_in_is_no_ground_for_a_verdict():
    frame = export(*[(d, "1.0" if d in (0, 20, 40, 90) else "") for d in range(101)])
    assert "97 of the 101 bugs" in read_data(frame, release="1.0").doubts[0]


def test_two_products_with_a_release_of_one_name_are_pointed_out():
    frame = export(*run("2.0", 0)).assign(Product=["Server", "Client"] * 3)
    assert "Product=Server" in " ".join(read_data(frame, release="2.0").notes)
    assert not read_data(frame, release="2.0", where="Product=Server", end=day(50)).notes


def test_a_release_without_reports_yet():
    days = [f"2025-01-{day:02}" for day in (6, 8, 9, 20, 30)]
    export = {"Issue key": [f"A-{n}" for n in range(5)], "Created": days, "Resolved": [*days[:3], "", ""]}
    export |= {"Affects Version/s": [*["1.0"] * 4, "1.1"], "Fix Version/s": ["", "", "", "2.0", ""]}
    for name in ("1.1", "2.0"):
        data = read_data(export, release=name, end="2025-01-26")
        assert (data.counts.tolist(), data.unit, str(data.start)) == ([0], "week", "2025-01-20")
        assert f"names {name} yet" in data.doubts[0]
        assert state_of(data.earlier_releases["1.0"]).resolutions.still_open == 1
    with pytest.raises(InputError, match="The releases are"):
        read_data(export, release="3.0")
    planned = read_data(export, release="3.0", shipped={"1.0": "2025-01-10", "3.0": "2025-02-14"})
    assert (planned.total, planned.doubts) == (0, ())
