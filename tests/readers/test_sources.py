import io
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayes_srgm.data import FailureCounts, FailureTimes, read_data
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits

CLEAN = FailureCounts([16, 8, 3], unit="week")
ROWS = [["week", "failures"], [1, 16], [2, 8], [3, 3]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(encoding, newline):
    text = "Semaine;Défauts;Équipe\n1;16;Zoë\n2;8;Zoë\n3;3;Zoë\n".replace("\n", newline)
    assert read_data(text.encode(encoding), where="équipe=zoë") == CLEAN


def test_other_code_pages():
    text = "Неделя;Ошибки;Комментарий\n1;16;начало тестирования\n2;8;новая сборка\n3;3;проверка исправлений\n"
    assert read_data(text.encode("cp1251")) == CLEAN
    assert read_data(text.encode("koi8-r"), encoding="koi8-r") == CLEAN


@pytest.mark.parametrize(
    "source",
    [
        b'[{"week": 1, "failures": 16}, {"week": 2, "failures": 8}, {"week": 3, "failures": 3}]',
        b'{"week": 1, "failures": 16}\n{"week": 2, "failures": 8}\n{"week": 3, "failures": 3}\n',
        b'{"week": [1, 2, 3], "failures": [16, 8, 3]}',
        *(
            pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_json(orient=o).encode()
            for o in ("columns", "split", "table", "index")
        ),
        ROWS,
        pd.DataFrame({"week": [1.0, 2.0, 3.0], "failures": pd.array([16, 8, 3], dtype="Int64")}, index=[7, 8, 9]),
        pd.Series([16, 8, 3], pd.Index([1, 2, 3], name="week"), name="failures"),
        io.StringIO("week,failures\n1,16\n2,8\n3,3"),
        workbook(Notes=[["Read me"]], Data=[["Report"], [], *[[None, *row] for row in ROWS], [None, "Total", 27]]),
    ],
    ids=lambda source: type(source).__name__,
)
def test_sources(source):
    assert read_data(source) == CLEAN


def test_typed_values():
    assert read_data(np.array([16, 8, 3]), unit="week") == read_data(b"[16, 8, 3]", period="week") == CLEAN
    assert read_data(pd.DataFrame({"gap": [1.125, 1.25]})) == FailureTimes([1.125, 2.375])
    assert read_data(pd.DataFrame({"gap": pd.to_timedelta(["90min", "2D"])})) == FailureTimes([1.5, 49.5], unit="hour")
    dated = CLEAN.replace(start="2024-01-01")
    assert read_data(pd.Series([16, 8, 3], pd.date_range("2024-01-07", periods=3, freq="W"), name="bugs")) == dated
    assert (
        read_data(
            workbook(S=[["date", "bugs"], [datetime(2024, 1, 1), 16], [date(2024, 1, 8), 8], ["2024-01-15", "3"]])
        )
        == dated
    )
    with pytest.raises(InputError, match=r"row 2.*missing"):
        read_data([16, None, 3])


@pytest.mark.parametrize("data", [FailureCounts([16, 8, 3], [2, 3, 7]), FailureTimes([1, 1, 4.5])])
def test_a_record_s_own_frame_and_dict(data):
    assert read_data(data.to_frame()) == read_data(data.to_dict()) == data


def test_sheets():
    book = workbook(R1=[["bugs"], [1], [0]], R2=ROWS)
    with pytest.raises(InputError, match=r"'R1', 'R2'.*sheet="):
        read_data(book)
    assert read_data(book, sheet="r2") == read_data(book, sheet=2) == CLEAN
    with pytest.raises(InputError, match="damaged"):
        read_data(book[:-40])


def test_a_small_workbook_that_unpacks_to_a_huge_one():
    saved = io.BytesIO(workbook(S=ROWS))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 20_000_000)
    with pytest.raises(InputError, match="unpack to 20,0"):
        read_data(saved.getvalue())


@pytest.mark.parametrize(
    ("what", "source"),
    [("bytes", b"1\n" * 9), ("rows", b"1\n" * 9), ("columns", b"1," * 9), ("periods", b"date\n2024-01-01\n2024-01-20")],
)
def test_limits(monkeypatch, what, source):
    monkeypatch.setitem(limits.LIMITS, what, 5)
    with pytest.raises(InputError, match=f"more than 5 {what}"):
        read_data(source)


def test_files(tmp_path):
    path = tmp_path / "bugs.xlsx"  # the contents decide, not the name
    path.write_bytes(b"week,failures\n1,16\n2,8\n3,3\n")
    before = path.stat().st_mtime_ns, path.read_bytes()
    assert (read_data(path), read_data(str(path)).name) == (CLEAN, "bugs.xlsx")
    assert (path.stat().st_mtime_ns, path.read_bytes()) == before
    for source, message in [
        (tmp_path, "Cannot read"),
        (tmp_path / "x", "no file"),
        (7, "from int"),
        (b"\xd0\xcf\x11\xe0", "xls"),
    ]:
        with pytest.raises(InputError, match=message):
            read_data(source)
