"""XML: the exports of Jira, Redmine and Bugzilla, and Excel's "XML Spreadsheet", which Mantis writes.

Nothing is fetched, and a file that declares entities is refused.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bayes_srgm.errors import InputError
from bayes_srgm.readers import grid, limits
from bayes_srgm.readers.formats import pages
from bayes_srgm.readers.grid import Column, Grid

_RECORDS = ("item", "issue", "bug", "ticket", "defect", "failure", "record", "row")
_AS_IN_JIRA_CSV = {
    "key": "Issue key",
    "type": "Issue Type",
    "version": "Affects Version/s",
    "fixVersion": "Fix Version/s",
    "component": "Component/s",
}
_LISTS = ("labels", "tags", "keywords")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# A browser shows "&" and a foldable tree, and they are saved with the page.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_BLOCK = 1 << 20

Fields = dict[tuple[str, int], str]  # by name, and by number among those of that name


def read_grid(text: str) -> Grid:
    if re.search(r"<!ENTITY\s", text):
        raise InputError("The XML declares entities, which are not read. Export the table as CSV.")
    text = _BARE_AMPERSAND.sub("&amp;", _CONTROL.sub(" ", text[text.index("<") :]))
    try:
        if "urn:schemas-microsoft-com:office:spreadsheet" in text[:2000]:
            return grid.build(_sheet_rows(text))
        return _records_grid(text)
    except ElementTree.ParseError as error:
        raise InputError(f"The XML is damaged or cut short ({error}). Export it again, or as CSV.") from None


def _events(text: str) -> Iterator[tuple[str, str, Element]]:
    """The start and end of each element, with its tag. Several documents may follow one another, as pages do."""
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(("start", "end"))
    text = "<pages>" + re.sub(r"<\?xml[^<>]*>|<!DOCTYPE[^<>]*>", "", text) + "</pages>"
    for position in range(0, len(text), _BLOCK):
        parser.feed(text[position : position + _BLOCK])
        for event, element in parser.read_events():  # type: ignore[misc]
            yield event, _tag(element), element  # type: ignore[arg-type, misc]
    parser.close()


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _records_grid(text: str) -> Grid:
    records: list[Fields] = []
    parts: list[pages.Page] = []
    is_jira, is_export, current = False, False, None
    for event, tag, element in _events(text):
        if event == "start" and current is None:
            is_jira |= tag == "rss"
            is_export |= tag in ("rss", "issues", "bugzilla")
            extent = pages.extent_of(element.attrib, 0)
            if extent.total is not None:
                parts.append(pages.Page([], extent))
            elif tag.lower() in _RECORDS:
                current = element
        elif event == "end" and element is current:
            records.append(_fields(element, _AS_IN_JIRA_CSV if is_jira else {}))
            for part in parts[-1:]:
                part.records.append(records[-1])
            limits.check("rows", len(records))
            element.clear()
            current = None
    if not records and not is_export:
        raise InputError("The XML holds no list of tickets. Export the table as CSV, .xlsx or JSON.")
    keys = dict.fromkeys(key for record in records for key in record)
    grid.check_size(len(records), len(keys))
    columns = [Column.of(key[0], [record.get(key, "") for record in records]) for key in keys]
    return replace(grid.named(columns), extent=pages.joined_extent(parts))


def _fields(record: Element, renamed: dict[str, str]) -> Fields:
    found = list(record.attrib.items())
    for child in record:
        tag = _tag(child)
        if tag == "customfields":
            found += [
                (f"Custom field ({field.findtext('customfieldname')})", value.text or "")
                for field in child
                for value in field.iter("customfieldvalue")
            ]
        elif tag in _LISTS and len(child):
            found.append((tag, ", ".join((label.text or "").strip() for label in child)))
        elif not len(child):
            found.append((renamed.get(tag, tag), (child.text or "").strip() or child.get("name", "")))
    seen: Counter[str] = Counter()
    fields = {}
    for name, text in found:
        fields[name, seen[name]] = text.strip()
        seen[name] += 1
    return fields


def _sheet_rows(text: str) -> Iterator[list[str]]:
    sheets_with_rows, is_new_sheet = 0, False
    for event, tag, element in _events(text):
        is_new_sheet |= event == "start" and tag == "Worksheet"
        if event != "end" or tag != "Row":
            continue
        if is_new_sheet:
            sheets_with_rows, is_new_sheet = sheets_with_rows + 1, False
        if sheets_with_rows > 1:
            raise InputError("The XML spreadsheet has several sheets. Save it as .xlsx, or one sheet as CSV.")
        row: list[str] = []
        for cell in element:
            index = next((value for name, value in cell.attrib.items() if name.endswith("Index")), "")
            if index.isdecimal():
                limits.check("columns", float(index))
                row += [""] * (int(index) - 1 - len(row))
            row.append("".join(part for data in cell if _tag(data) == "Data" for part in data.itertext()))
        element.clear()
        yield row
