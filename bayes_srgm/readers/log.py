"""The account of how data are being read."""

from dataclasses import dataclass, field

from bayes_srgm.errors import named

_OVERRULE = " If the record is right as it is, give trust_record=True (--trust-record)."


@dataclass
class Log:
    """`lines` say how the data were read; `notes` are what the user must be warned of; `doubts` are the notes
    that make the record partial or suspect.
    """

    lines: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def say(self, label: str, text: str) -> None:
        if (line := (label, named(text))) not in self.lines:
            self.lines.append(line)

    def warn(self, text: str) -> None:
        if (text := named(text)) not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Says why the record is partial or suspect, and what would settle it."""
        text = named(text + _OVERRULE)
        self.warn(text)
        if text not in self.doubts:
            self.doubts.append(text)

    def trusted(self) -> "Log":
        """The log once the user has overruled its doubts."""
        return Log(self.lines, [note.removesuffix(named(_OVERRULE)) for note in self.notes])

    def adopt(self, other: "Log") -> None:
        """Takes over a copy on which a reading was tried."""
        self.lines, self.notes, self.doubts = other.lines, other.notes, other.doubts

    def copy(self) -> "Log":
        return Log([*self.lines], [*self.notes], [*self.doubts])
