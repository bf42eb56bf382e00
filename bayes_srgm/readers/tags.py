"""Which tag stands for a release. "rel/kafka-2.1.0" and "KAFKA_2_1" do for 2.1; "2.1.0-rc1" does not."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from bayes_srgm.errors import InputError
from bayes_srgm.readers.tickets import versions

_NUMBER = re.compile(r"\d{1,12}(?:[._]\d{1,12})+")
_LETTERS = re.compile(r"[a-z]+")
_NOT_SHIPPED = re.compile(
    r"(?<![a-z])(?:alpha|beta|rc|cr|candidate|pre|preview|before|dev|snapshot|nightly|canary|milestone|ea|next|x"
    r"|(?<=[\d._-])[abm](?=\.?\d))(?![a-z])|\d[-_][a-z]+-\d{3}"
)
_PLAIN_WORDS = {"v", "r", "ver", "version", "rel", "release", "releases", "refs", "tags", "final", "ga", "incubating"}
_MOST_ON_ONE_DAY = 3  # feature releases; more were tagged together when the repository was moved
_FAR_MORE = 2  # times the tags
_SAME_RELEASE_DAYS = 90  # tags of one number that lie further apart are of different products


class Tag(NamedTuple):
    """`product` is the words before the number. A `variant` has more after it, as "4.8.1-HBase-0.98" has."""

    product: tuple[str, ...]
    number: tuple[int, ...]
    variant: bool


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in _LETTERS.findall(text) if word not in _PLAIN_WORDS)


def parse(name: str) -> Tag:
    text = name.casefold()
    if match := _NUMBER.search(text):
        number = versions.parse(match[0].replace("_", "."))[0].number
        return Tag(_words(text[: match.start()]), number, bool(_words(text[match.end() :])))
    version = versions.parse(text)[0]
    if version.number:
        return Tag(_words(version.family), version.number, False)
    return Tag((text.rpartition("/")[2].strip(),), (), False)


def is_trial(name: str) -> bool:
    """Whether it names a beta, a release candidate, the build for a ticket, or the like."""
    return bool(parse(name).number and _NOT_SHIPPED.search(name.casefold()))


def _imported(tags: Mapping[str, Tag], days: Mapping[str, datetime.date]) -> set[datetime.date]:
    """The days that are no ship days, since many feature releases have them."""
    features = {(days[name], tag.product, tag.number) for name, tag in tags.items() if 0 < len(tag.number) <= 2}
    counts = Counter((day, product) for day, product, _ in features)
    return {day for (day, _), count in counts.items() if count > _MOST_ON_ONE_DAY}


def _side_projects(tags: Mapping[str, Tag], days: Mapping[str, datetime.date]) -> set[str]:
    """The tags whose product's name extends a commoner one, or that came while another was in use far more."""
    uses = Counter(tag.product for tag in tags.values() if tag.number)
    usual = max(uses, key=uses.__getitem__, default=())
    span = sorted(days[name] for name, tag in tags.items() if tag.number and tag.product == usual)
    found = set()
    for name, (product, number, _) in tags.items():
        extends = any(uses[product[:length]] > uses[product] for length in range(1, len(product)))
        is_rare = bool(number) and uses[usual] >= _FAR_MORE * uses[product] and span[0] < days[name] < span[-1]
        is_alike = not product or not set(product).isdisjoint(usual)
        if extends or (is_rare and not is_alike):
            found.add(name)
    return found


def _candidates(release: Tag, tags: Mapping[str, Tag], uses: Counter[tuple[str, ...]], aside: set[str]) -> list[str]:
    """The tags with this release's number. Those set `aside` serve only a release that has their product's name."""
    alike = [name for name, tag in tags.items() if tag.number == release.number]
    if not release.number or (release.product and release.product in uses):
        return [name for name in alike if tags[name].product == release.product]
    return [name for name in alike if name not in aside]


def matches(releases: Iterable[str], days: Mapping[str, datetime.date]) -> dict[str, str]:
    """By release, the name in `days` that stands for it: its own, or a plain tag of the usual kind, the earliest."""
    tags = {name: parse(name) for name in days if not is_trial(name)}
    imported = _imported(tags, days)
    tags = {name: tag for name, tag in tags.items() if days[name] not in imported}
    uses = Counter(tag.product for tag in tags.values())
    found, clashes, aside = {}, [], _side_projects(tags, days)
    for release in releases:
        if release in days:
            found[release] = release
            continue
        names = _candidates(parse(release), tags, uses, aside)
        names.sort(key=lambda name: (tags[name].variant, -uses[tags[name].product], days[name]))
        if not names:
            continue
        found[release] = best = names[0]
        far = (name for name in names if abs((days[name] - days[best]).days) > _SAME_RELEASE_DAYS)
        if rival := next((name for name in far if not tags[name].variant), None):
            clashes.append(f"{release} could be {best!r} ({days[best]}) or {rival!r} ({days[rival]})")
    if len(clashes) > max(1, len(found) / 3):
        raise InputError(f"The ship dates seem to be of several products: {clashes[0]}. Keep only this product's.")
    return found
