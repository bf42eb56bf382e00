"""The file: a JSON record and groups of arrays in NetCDF-4, then a line with the version and a checksum."""

import hashlib
import io
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.files import FilePath, read_within
from bayes_srgm.version import __version__

FORMAT_VERSION = 3
MOST_BYTES = 1000 * 10**6
DRAW_DIMENSIONS = ("chain", "draw", "observation")

_RECORD = "bayes_srgm"
_SEAL = re.compile(rb"\nbayes-srgm format (\d{1,9}) sha256 ([0-9a-f]{64})\n\Z")
_SEAL_ROOM = 200
_HDF5 = b"\x89HDF\r\n\x1a\n"
_ADVICE = "Restore it from a copy, or run the analysis again."


@dataclass(frozen=True)
class Group:
    """Arrays whose axes are the first few of `dimensions`."""

    arrays: Mapping[str, np.ndarray]
    attributes: Mapping[str, str | float] = field(default_factory=dict)
    dimensions: tuple[str, ...] = DRAW_DIMENSIONS


@dataclass(frozen=True)
class Contents:
    record: dict[str, Any]
    groups: dict[str, Group]  # by path


def as_json(record: Any, *, sort_keys: bool = False) -> bytes:
    return json.dumps(record, separators=(",", ":"), sort_keys=sort_keys, default=_builtin).encode()


def _builtin(value: Any) -> Any:
    """An array, a range or a NumPy number as Python's own lists and numbers."""
    return np.asarray(value).tolist() if np.ndim(value) or isinstance(value, np.generic) else float(value)


def sealed(body: bytes, version: int = FORMAT_VERSION) -> bytes:
    """NetCDF readers ignore what follows the end of their data."""
    return body + f"\nbayes-srgm format {version} sha256 {hashlib.sha256(body).hexdigest()}\n".encode()


def pack(contents: Contents) -> bytes:
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(format="bayes-srgm", format_version=FORMAT_VERSION, bayes_srgm_version=__version__)
        for path, group in contents.groups.items():
            _write_group(file.create_group(path), group)
        text, node = np.frombuffer(as_json(contents.record), np.uint8), file.create_group(_RECORD)
        node.dimensions["byte"] = text.size
        _write_array(node, "json", ("byte",), text)
    content = sealed(buffer.getvalue())
    if len(content) > MOST_BYTES:
        raise InputError(f"A saved result may take {MOST_BYTES // 10**6:,} MB, and this takes more. Use fewer draws.")
    return content


def _write_group(node: Any, group: Group) -> None:
    for name, value in group.attributes.items():  # for other programs only, so odd characters may be lost
        node.attrs[name] = re.sub("[\0\ud800-\udfff]", "?", value) if isinstance(value, str) else value
    for name, array in group.arrays.items():
        for dimension, size in zip(group.dimensions, array.shape, strict=False):
            if dimension not in node.dimensions:
                node.dimensions[dimension] = size
                labels = np.arange(size, dtype=np.int32) + (dimension == "observation")
                _write_array(node, dimension, (dimension,), labels)
        _write_array(node, name, group.dimensions[: array.ndim], array)


def _write_array(node: Any, name: str, dimensions: tuple[str, ...], array: np.ndarray) -> None:
    # Below this size, the index of a compressed array costs more than compression saves.
    packing = {"compression": "gzip", "shuffle": True, "chunks": array.shape} if array.nbytes > 3000 else {}
    is_bool = array.dtype == bool
    variable = node.create_variable(name, dimensions, data=array.astype(np.int8) if is_bool else array, **packing)
    if is_bool:
        variable.attrs["dtype"] = "bool"  # xarray's convention, since NetCDF has no such type


def unpack(path: FilePath) -> Contents:
    """The checksum comes first, because the HDF5 library can misread a damaged file, or crash on it."""
    import h5py

    body, sealed_version = _verified(path)
    try:
        with h5py.File(io.BytesIO(body), "r") as file:
            version = int(np.squeeze(file.attrs["format_version"]))
            _check_version(path, version)
            if version != sealed_version:
                raise InputError(f"{path} is damaged: its last line names another format version. {_ADVICE}")
            return Contents(json.loads(file[_RECORD]["json"][...].tobytes()), dict(_read_groups(file)))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). {_ADVICE}") from None


def _read_groups(node: Any) -> Iterator[tuple[str, Group]]:
    arrays = {}
    for name, item in node.items():
        if hasattr(item, "items"):
            yield from _read_groups(item)
        elif not item.is_scale:
            arrays[name] = item[...].astype(bool) if "dtype" in item.attrs else item[...]
    yield node.name.lstrip("/"), Group(arrays)


def _verified(path: FilePath) -> tuple[bytes, int]:
    content = read_within(path, MOST_BYTES, "a saved result")
    seal = _SEAL.search(content, max(len(content) - _SEAL_ROOM, 0))
    if seal is None:
        raise _unsealed(path, content)
    body = content[: seal.start()]
    if hashlib.sha256(body).hexdigest().encode() != seal[2]:
        raise InputError(f"{path} is damaged: it no longer matches its checksum. {_ADVICE}")
    if not body.startswith(_HDF5):  # a later format need not be NetCDF
        _check_version(path, int(seal[1]))
    return body, int(seal[1])


def _check_version(path: FilePath, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer bayes-srgm. This one ({__version__}) reads up to "
            f"version {FORMAT_VERSION}. Upgrade with: pip install --upgrade bayes-srgm"
        )
    if version < 1:
        raise InputError(f"{path} is damaged: there is no format version {version}. {_ADVICE}")


def _unsealed(path: FilePath, content: bytes) -> InputError:
    """Why a file has no last line of ours."""
    import h5py

    foreign = InputError(f"{path} is not a result saved by bayes-srgm. Give a file that .save() or --save wrote.")
    if not (content.startswith(_HDF5) or _HDF5.startswith(content)):
        return foreign
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            if _RECORD not in file:
                return foreign
            _check_version(path, int(np.squeeze(file.attrs["format_version"])))
    except InputError as error:
        return error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        pass
    return InputError(f"{path} is damaged: it was cut short, or changed by another program. {_ADVICE}")
