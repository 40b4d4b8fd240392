"""The keywords of each method, and the JSON request that they make. `None` stands for a keyword's default."""

import difflib
import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal, TypedDict

from ._errors import UsageError

Texts = str | Iterable[str] | None


class LoadOptions(TypedDict, total=False):
    const: Mapping[str, str | int | float | Decimal] | None
    no_header: bool
    decimal_mark: Literal["point", "comma"] | None
    date_order: Literal["day-first", "month-first"] | None
    timeout: float | None


class Options(TypedDict, total=False):
    assume: Texts
    set: Texts
    value: Texts
    waive: Texts
    fail: Texts
    override: bool
    marking: str | None
    mark: Texts
    unmark: Texts
    duals: bool | None
    semantics: str | None
    show: Texts
    timeout: float | None
    max_ground: int | None
    depth: int | None


class EvalOptions(Options, total=False):
    witness: bool
    trace: bool


class ModelsOptions(Options, total=False):
    limit: int | None
    witness: bool
    brave: bool
    cautious: bool
    project: bool
    threads: int | None
    trace: bool


class ExtensorsOptions(Options, total=False):
    kind: str | None
    limit: int | None
    minimal: bool


class HowOptions(Options, total=False):
    among: str | None
    only: Texts
    all_confirmed: bool
    max_size: int | None
    likeliest: bool
    count: bool
    limit: int | None


class WorldOptions(Options, total=False):
    given: Texts
    observed: Texts
    samples: int | None
    seed: int | None


class ChanceOptions(WorldOptions, total=False):
    importance: bool
    threads: int | None


class RemediesOptions(Options, total=False):
    using: Texts
    vary: Texts
    limit: int | None


class QuestionsOptions(Options, total=False):
    vary: Texts


class TestOptions(Options, total=False):
    rows: str | None
    prove: bool
    vary: Texts
    junit: bool


class WhyOptions(Options, total=False):
    format: Literal["text", "dot", "svg"] | None
    all: bool


class RulesOptions(Options, total=False):
    transformed: bool
    unfold: str | None
    rounds: int | None


class QueryOptions(Options, total=False):
    abduce: bool
    rounds: int | None
    limit: int | None


class CompareOptions(Options, total=False):
    prolog: bool
    goal: Texts
    limit: int | None


class LintOptions(Options, total=False):
    prolog: bool


class BatchOptions(WorldOptions, total=False):
    column: Texts
    chances: bool
    threads: int | None


class TableOptions(WorldOptions, total=False):
    rows: str | None
    keep: Texts
    reasons: bool
    remedy: bool
    chances: bool
    using: Texts
    vary: Texts
    changed: bool
    filter: Texts
    sort: Texts
    limit: int | None
    offset: int | None


def check_keywords(method: str, known: type, given: Iterable[str]) -> None:
    for name in given:
        if name not in known.__annotations__:
            close = difflib.get_close_matches(name, known.__annotations__, 1)
            raise TypeError(f"{method}() got an unexpected keyword argument {name!r}" + "".join(f". Did you mean {other!r}?" for other in close))


def fields(method: str, known: type, given: Mapping[str, object], **lists: Texts) -> dict[str, Any]:
    """The request for some keywords. `lists` are the method's own parameters."""
    check_keywords(method, known, given)
    kinds = known.__annotations__ | dict.fromkeys(lists, Texts)
    return {name: (_texts if kinds[name] == Texts else _scalar)(name, value) for name, value in {**given, **lists}.items() if value is not None}


def _texts(name: str, value: Any) -> list[str]:
    # A mapping such as {"x": False} would otherwise be read as its keys, and so as the opposite of what it says.
    if isinstance(value, str) or isinstance(value, Iterable) and not isinstance(value, Mapping):
        texts = [value] if isinstance(value, str) else list(value)
        if all(isinstance(text, str) for text in texts):
            return sorted(texts) if isinstance(value, set | frozenset) else texts
    raise TypeError(f"`{name}` takes a string or a list of strings, such as ['p', '-q']")


def _scalar(name: str, value: Any) -> object:
    # NumPy's numbers and booleans are not Python's.
    plain = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(plain, str | int | float):
        raise TypeError(f"`{name}` cannot be a {type(value).__name__}")
    try:
        json.dumps(plain, allow_nan=False)
    except ValueError:
        raise UsageError(f"`{name}` cannot be {plain}") from None
    return plain
