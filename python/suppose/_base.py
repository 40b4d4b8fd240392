"""A knowledge base, and the questions that it answers."""

from __future__ import annotations

import base64
import json
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack, cast

from . import _native
from ._errors import Diagnostic, UsageError, describe, warn
from ._options import (
    BatchOptions,
    ChanceOptions,
    CompareOptions,
    EvalOptions,
    ExtensorsOptions,
    HowOptions,
    LintOptions,
    LoadOptions,
    ModelsOptions,
    Options,
    QueryOptions,
    QuestionsOptions,
    RemediesOptions,
    RulesOptions,
    TableOptions,
    TestOptions,
    Texts,
    WhyOptions,
    fields,
)
from ._sources import Sources, compiled_once, read_file, read_files, settings

# pandas is imported only when a frame is given, as that takes longer than most answers do.
if TYPE_CHECKING:
    import pandas as pd

Answer = dict[str, Any]
Frame = TypeVar("Frame")


def load(*paths: str | os.PathLike[str], tables: Mapping[str, pd.DataFrame] | None = None, **options: Unpack[LoadOptions]) -> KnowledgeBase:
    """Compiles rule files, tables, DMN models and Boolean networks. A path may be a pattern, such as `"loan/*"`.

    `tables` adds a fact for each row of each frame. The options are `const`, `no_header`, `decimal_mark`, `date_order` and `timeout`.
    """
    if not paths and tables is None:
        raise TypeError("load() needs at least one path or table")
    return KnowledgeBase._compile(Sources(read_files(paths), settings("load", options)), tables, options.get("timeout"))


def parse(text: str, *, tables: Mapping[str, pd.DataFrame] | None = None, **options: Unpack[LoadOptions]) -> KnowledgeBase:
    """Compiles the text of a rule file. The keywords are those of `load`."""
    if not isinstance(text, str):
        raise TypeError(f"parse() takes the text of rules, not a {type(text).__name__}; load() reads files")
    return KnowledgeBase._compile(Sources({"<text>": text.encode()}, settings("parse", options)), tables, options.get("timeout"))


class KnowledgeBase:
    """A compiled base, from `load` or `parse`. It never changes, threads can share it, and it pickles as its sources.

    Each method takes the scenario as keywords (`assume`, `set`, `value`, `waive`, `fail`, `override`, `marking`, `mark`, `unmark`, `duals`, `semantics`), with
    `show` and the limits `timeout`, `max_ground` and `depth`. It returns what the command of the same name gives with `--json`.
    """

    _sources: Sources

    def __init__(self) -> None:
        raise TypeError("a knowledge base comes from suppose.load() or suppose.parse()")

    @classmethod
    def _compile(cls, sources: Sources, tables: Mapping[str, pd.DataFrame] | None, timeout: float | None = None) -> KnowledgeBase:
        if not isinstance(tables, Mapping | None):
            raise TypeError("`tables` takes frames by the names of their predicates, such as {'income': frame}")
        if tables:
            from ._cells import table_file

            if sources.settings["no_header"]:
                raise UsageError("`no_header` cannot go with frames: read the files that have no header with pandas, and add them as tables too")
            sources = replace(sources, files=sources.files | dict(table_file(name, frame) for name, frame in tables.items()))
        base = cls.__new__(cls)
        base._sources, base._compiled = sources.compile(timeout)
        return base

    @cached_property
    def _compiled(self) -> _native.Base:
        # Only a base that was unpickled gets here. Dask's scheduler unpickles it too, and never asks it anything.
        return compiled_once(self._sources)

    def __getstate__(self) -> dict[str, Any]:
        return {"files": self._sources.files, "settings": self._sources.settings, "included": self._sources.included}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._sources = Sources(**state)

    def __dask_tokenize__(self) -> str:
        return self._sources.digest

    def __repr__(self) -> str:
        return f"<suppose.KnowledgeBase of {', '.join(self._sources.files)}>"

    def with_tables(self, /, **tables: pd.DataFrame) -> KnowledgeBase:
        """A new base that also has a fact for each row of each frame. A frame replaces an earlier frame of its name."""
        return self._compile(self._sources, tables)

    def eval(self, **options: Unpack[EvalOptions]) -> Answer:
        """What follows: the lists `true`, `false`, `unknown` and `conflict`, and what the scenario changed."""
        return self._answer("eval", fields("eval", EvalOptions, options))

    def table(self, cases: Any = None, **options: Unpack[TableOptions]) -> Any:
        """A pandas frame with one row for each case. Its `attrs["summary"]` has the counts.

        A frame of `cases` takes the place of the table that `rows` names. A Dask frame gives a Dask frame.
        """
        from . import _tables

        return _tables.answer(self, fields("table", TableOptions, options), cases)

    def check(self, **options: Unpack[Options]) -> Answer:
        """Which kinds of extensor the hypotheses are, and the `reasons` why not the others."""
        return self._answer("check", fields("check", Options, options))

    def models(self, **options: Unpack[ModelsOptions]) -> Answer:
        """The `models`: one answer set by default, and all with `limit=0`."""
        return self._answer("models", fields("models", ModelsOptions, options))

    def extensors(self, **options: Unpack[ExtensorsOptions]) -> Answer:
        """All imperative `extensors`, or the maximal ones of another `kind`."""
        return self._answer("extensors", fields("extensors", ExtensorsOptions, options))

    def how(self, goal: Texts, **options: Unpack[HowOptions]) -> Answer:
        """The minimal `explanations` of one or more literals, smallest or `likeliest` first. With `count`, only their `sizes`."""
        return self._answer("how", fields("how", HowOptions, options, goal=goal))

    def remedies(self, goal: Texts, **options: Unpack[RemediesOptions]) -> Answer:
        """The cheapest `remedies` of one or more literals. `eval(**remedy["scenario"])` replays one."""
        return self._answer("remedies", fields("remedies", RemediesOptions, options, goal=goal))

    def questions(self, goal: Texts, **options: Unpack[QuestionsOptions]) -> Answer:
        """The `questions` whose answers can still change the goal's value, and whether it is `settled`."""
        return self._answer("questions", fields("questions", QuestionsOptions, options, goal=goal))

    def chance(self, goal: Texts = None, **options: Unpack[ChanceOptions]) -> Answer:
        """The `chances` of one or more literals, which may have variables. With no goal, those of the base's queries, or of what it shows."""
        return self._answer("chance", fields("chance", ChanceOptions, options, goal=goal))

    def why(self, goal: Texts = None, **options: Unpack[WhyOptions]) -> Derivation:
        """The `steps` that give a literal its value. With no goal, those behind the conflicts and violated constraints."""
        request = fields("why", WhyOptions, options, goal=goal)
        derivation = Derivation(self._answer("why", request))
        derivation._question = self, request
        return derivation

    def query(self, goal: Texts, **options: Unpack[QueryOptions]) -> Answer:
        """For which individuals, named or not, a goal with variables is `true`, `false`, `unknown` or `undecided`."""
        return self._answer("query", fields("query", QueryOptions, options, goal=goal))

    def compare(self, **options: Unpack[CompareOptions]) -> Answer:
        """The `rows` of shown atoms, each under every semantics. With `prolog`, what Prolog makes of a `goal`."""
        return self._answer("compare", fields("compare", CompareOptions, options))

    def lint(self, **options: Unpack[LintOptions]) -> Answer:
        """The `findings` of what is suspect in the base."""
        return self._answer("lint", fields("lint", LintOptions, options))

    def test(self, expected: str | os.PathLike[str] | None = None, **options: Unpack[TestOptions]) -> Answer:
        """How many checks `passed` and `failed`, with their `results`. `expected` is the path of a saved table or a test file of the DMN kit."""
        request = fields("test", TestOptions, options)
        if expected is not None:
            request["expected"] = {"name": os.path.basename(expected), "base64": base64.b64encode(read_file(expected)).decode()}
        return self._answer("test", request)

    def rules(self, **options: Unpack[RulesOptions]) -> Answer:
        """The `rules`, with the id of each condition. With `unfold`, that goal as a formula over the inputs."""
        return self._answer("rules", fields("rules", RulesOptions, options))

    def sweep(self, sweep: Literal["singles", "pairs", "all"], over: Texts, **options: Unpack[BatchOptions]) -> Answer:
        """The `effects` on the shown atoms of each change that `over` matches, of each pair, or of every combination."""
        return self._read(self._compiled.sweep(json.dumps(fields("sweep", BatchOptions, options, over=over) | {"sweep": sweep})))

    def batch(self, frame: Frame, **options: Unpack[BatchOptions]) -> Frame:
        """Answers each row of a frame whose columns are batch headers, on top of the scenario that the keywords give.

        The result has the same index, and the columns `id`, any that only describe a row, one for each shown atom, `consistent` and `error`.
        A pandas frame is answered at once. A Dask frame gives a Dask frame.
        """
        import pandas as pd

        from . import _frames

        request = fields("batch", BatchOptions, options)
        if isinstance(frame, pd.DataFrame):
            outcome = _frames.answer(self._compiled, request, frame)
            self._warn(outcome.remarks)
            return cast(Frame, outcome.frame)
        if isinstance(frame, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ())):
            from . import _dask

            return cast(Frame, _dask.answer(self, request, frame))
        raise TypeError(f"batch() takes a pandas or Dask DataFrame, not a {type(frame).__name__}")

    def _answer(self, command: str, request: dict[str, Any]) -> Answer:
        return self._read(self._compiled.answer(command, json.dumps(request)))

    def _read(self, text: str) -> Answer:
        answer: Answer = json.loads(text)
        self._warn(answer.get("warnings", []))
        return answer

    def _warn(self, diagnostics: list[Diagnostic]) -> None:
        """Every answer repeats the warnings about the sources, and once is enough to show them."""
        warn([each for each in diagnostics if describe(each) not in self._shown])
        self._shown.update(describe(each) for each in diagnostics if "position" in each)

    @cached_property
    def _shown(self) -> set[str]:
        return set()


class Derivation(dict[str, Any]):
    """The answer of `why`. A notebook shows it as a drawing."""

    _question: tuple[KnowledgeBase, dict[str, Any]]

    def svg(self) -> str:
        """The steps nearest the goal, as a picture."""
        base, request = self._question
        answer = self if request.get("format") == "svg" else json.loads(base._compiled.answer("why", json.dumps(request | {"format": "svg"})))
        return str(answer["drawing"])

    def _repr_svg_(self) -> str | None:
        # With nothing to draw, the notebook shows the answer, whose notes say why.
        return self.svg() if self.get("steps") else None
