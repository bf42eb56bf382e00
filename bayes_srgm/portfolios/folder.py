"""A folder with one saved analysis a component, from which an interrupted portfolio resumes."""

import errno
import hashlib
import re
import sys
from pathlib import Path

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.files import FilePath, as_path, check_writable
from bayes_srgm.portfolios.job import SECTION, Job, Outcome
from bayes_srgm.storage import container, reading
from bayes_srgm.storage.specs import OwnModels


def opened(path: FilePath) -> Path:
    """The folder, made if need be."""
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # a full disk is no fault of the input
            raise
        raise InputError(f"Cannot use {path} as the folder for results: {error.strerror}.") from None
    check_writable(folder / "component.nc")
    return folder


def file_of(folder: Path, name: str) -> Path:
    """Safe on every file system and in every locale. The hash tells apart names that differ in what is left out."""
    encoding = sys.getfilesystemencoding()
    stem = re.sub(r"\W+", "-", name.encode(encoding, "replace").decode(encoding)).strip("-")[:40] or "component"
    return folder / f"{stem}-{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:10]}.nc"


def saved_outcome(folder: Path, job: Job) -> Outcome | None:
    """None if the file is missing or damaged, was made from other data or options, or cannot answer the goal."""
    try:
        contents = container.unpack(file_of(folder, job.name))
        if contents.record.get(SECTION, {}).get("key") != job.key:
            return None
        analysis = reading.result(contents, OwnModels(job.settings.models))
        assert isinstance(analysis, Analysis)
        return job.outcome(analysis)
    except (InputError, FitError):
        return None
