import json
from pathlib import Path

import pytest

from bayes_srgm import InputError, read_data
from bayes_srgm.state import state_of

FOLDER = Path(__file__).with_name("hard_files")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_hard_file(name):
    expected = EXPECTED[name]
    if "refusal" in expected:
        with pytest.raises(InputError, match=expected["refusal"]):
            read_data(FOLDER / name)
        return
    data = read_data(FOLDER / name, **expected.get("options", {}))
    assert data.total == expected["total"]
    assert data.end == expected.get("end", data.end)
    if "open" in expected:
        assert state_of(data).resolutions.still_open == expected["open"]
    if "last" in expected:
        assert str(data.date_at(data.end)) == expected["last"]
    assert bool(data.doubts) == ("doubt" in expected)
    assert expected.get("doubt", "") in " ".join(data.doubts)
    assert expected.get("note", "") in " ".join(data.notes)
