"""Everything that a base is compiled from, as plain data that can travel to another process."""

from __future__ import annotations

import glob
import hashlib
import os
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from . import _native
from ._options import LoadOptions, check_keywords

# A little over the limit for one source, so that an endless stream is refused rather than read.
MAX_READ = (1 << 30) + 1
KEPT_BASES = 4


@dataclass(frozen=True)
class Sources:
    files: dict[str, bytes]
    settings: dict[str, Any]
    # What `#include` read. It is None until the first compilation, which alone reads the disk.
    included: dict[str, tuple[str, bytes]] | None = None

    def compile(self, timeout: float | None = None) -> tuple[Sources, _native.Base]:
        base, included = _native.compile(list(self.files.items()), self.settings, self.included, timeout)
        # The loader also reads the given files, but only to tell whether an included one is among them.
        return replace(self, included={name: (path, b"" if name in self.files else data) for name, (path, data) in included.items()}), base

    @cached_property
    def digest(self) -> str:
        included = self.included or {}
        contents = [*self.files.values(), *(data for _, data in included.values())]
        outline = [list(self.files), self.settings, [(name, path) for name, (path, _) in included.items()], list(map(len, contents))]
        digest = hashlib.sha256(ascii(outline).encode())
        for data in contents:
            digest.update(data)
        return digest.hexdigest()


# The bases that came to this process as pickles, the most recently used last.
_arrived: dict[str, _native.Base] = {}
_arrived_lock = threading.Lock()


def compiled_once(sources: Sources) -> _native.Base:
    """Each task of a worker may unpickle its own copy of a base, and they all share one compilation."""
    with _arrived_lock:
        base = _arrived.pop(sources.digest) if sources.digest in _arrived else sources.compile()[1]
        _arrived[sources.digest] = base
        if len(_arrived) > KEPT_BASES:
            del _arrived[next(iter(_arrived))]
        return base


def read_file(path: str | os.PathLike[str]) -> bytes:
    with open(os.path.expanduser(path), "rb") as file:
        return file.read(MAX_READ)


def read_files(paths: Iterable[str | os.PathLike[str]]) -> dict[str, bytes]:
    files = {}
    for path in map(os.path.expanduser, paths):
        matches = [] if os.path.lexists(path) else sorted(glob.glob(path))
        for name in matches or [path]:
            files[os.fsencode(name).decode(errors="replace")] = read_file(name)
    return files


def settings(function: str, options: LoadOptions) -> dict[str, Any]:
    check_keywords(function, LoadOptions, options)
    if not isinstance(options.get("const"), Mapping | None):
        raise TypeError("`const` takes values by their names, such as {'share': 0.4}")
    return {
        "constants": [f"{name}={_term(value)}" for name, value in (options.get("const") or {}).items()],
        "no_header": bool(options.get("no_header")),
        "decimal_mark": options.get("decimal_mark"),
        "date_order": options.get("date_order"),
    }


def _term(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # The language has no exponents.
    return format(Decimal(str(value)), "f") if isinstance(value, float | Decimal) else str(value)
