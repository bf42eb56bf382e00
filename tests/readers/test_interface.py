import inspect
from dataclasses import fields

import pytest

from bayes_srgm import FailureCounts, InputError, data, readers
from bayes_srgm.readers.layouts import survey
from bayes_srgm.readers.options import ReadingOptions


@pytest.mark.parametrize("name", readers.__all__)
def test_the_readers_can_be_imported_from_data(name):
    assert getattr(data, name) is getattr(readers, name)
    assert name in data.__all__
    assert name in dir(data)


def test_other_names_are_not_in_data():
    with pytest.raises(ImportError):
        from bayes_srgm.data import read_dta  # noqa: F401


@pytest.mark.parametrize("reader", [readers.read_data, readers.read_components])
def test_every_option_is_in_the_signature(reader):
    parameters = inspect.signature(reader).parameters.values()
    keywords = {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}
    assert keywords - {"by"} == {field.name for field in fields(ReadingOptions)}
    with pytest.raises(InputError, match="timezone"):
        reader([1, 2], time_zone="UTC")


def test_a_plain_table_is_surveyed_and_built_once(monkeypatch):
    calls = []

    def counted(name, function):
        return lambda *args, **kwargs: calls.append(name) or function(*args, **kwargs)

    monkeypatch.setattr(survey, "date_columns", counted("survey", survey.date_columns))
    monkeypatch.setattr(FailureCounts, "__init__", counted("build", FailureCounts.__init__))
    assert readers.read_data(b"week,failures\n1,9\n2,5\n3,6\n4,1\n").total == 21
    assert calls == ["survey", "build"]
