"""What became of the fixes: evidence on imperfect debugging."""

from dataclasses import dataclass

from bayes_srgm.errors import InputError, whole


@dataclass(frozen=True)
class FixRecord:
    """Of `fixes` attempted, `reopened` left the fault in place and `regressions` brought in a new one.

    None means not recorded, which differs from zero.
    """

    fixes: int
    reopened: int | None = None
    regressions: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixes", whole("fixes", self.fixes, least=1))
        for field in ("reopened", "regressions"):
            if getattr(self, field) is None:
                continue
            count = whole(field, getattr(self, field))
            if count > self.fixes:
                raise InputError(f"{field} ({count}) cannot exceed fixes ({self.fixes}): count every attempt as a fix.")
            object.__setattr__(self, field, count)

    def __str__(self) -> str:
        return ", ".join(f"{field} {count}" for field, count in vars(self).items() if count is not None)
