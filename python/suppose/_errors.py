"""Exceptions and warnings."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

Diagnostic = dict[str, Any]
MOST_WARNINGS = 3


class Error(Exception):
    """Why a request has no answer.

    `diagnostics` has every fault, each with a `message` and perhaps a `position` and a `help`. `file`, `line` and `column` are
    the first position among them, counted from 1, or None if the fault is not in a source.
    """

    def __init__(self, diagnostics: list[Diagnostic] | str) -> None:
        super().__init__(diagnostics)
        self.diagnostics: list[Diagnostic] = [{"message": diagnostics}] if isinstance(diagnostics, str) else diagnostics
        position: dict[str, Any] = next((each["position"] for each in self.diagnostics if "position" in each), {})
        self.file: str | None = position.get("file")
        self.line: int | None = position.get("line")
        self.column: int | None = position.get("column")

    def __str__(self) -> str:
        return "\n".join(map(describe, self.diagnostics))


class InputError(Error, ValueError):
    """The base, the scenario or a frame is wrong."""


class UsageError(Error, ValueError):
    """An option has a value that it cannot take."""


class LimitError(Error):
    """A limit of time or size was reached."""


class SupposeWarning(UserWarning):
    """Something in the base or the scenario is suspect."""


def describe(diagnostic: Diagnostic) -> str:
    lines = [diagnostic["message"]]
    if at := diagnostic.get("position"):
        pointer = " " * (at["excerpt_column"] - 1) + "^" * at["length"]
        lines = [f"{at['file']}:{at['line']}:{at['column']}: {lines[0]}", f"    {at['excerpt']}", f"    {pointer}"]
    if "help" in diagnostic:
        lines.append(f"  help: {diagnostic['help']}")
    return "\n".join(lines)


def warn(diagnostics: list[Diagnostic]) -> None:
    """Gives one warning for them all, at the line that called into this package."""
    if not diagnostics:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    # Those with no position are about this call, and come first. The others can be many.
    general, placed = ([describe(each) for each in diagnostics if ("position" in each) == has_position] for has_position in (False, True))
    rest = [f"and {len(placed) - MOST_WARNINGS} more, which an answer lists under `warnings`"] if len(placed) > MOST_WARNINGS else []
    warnings.warn("\n".join(general + placed[:MOST_WARNINGS] + rest), SupposeWarning, stacklevel=level)
