"""Every public name, method and parameter of release 0.1.0. A change or a removal fails here; an addition does not."""

import inspect
import typing

import pandas as pd
import pytest
import suppose
from suppose import _options

LOADING = "const no_header decimal_mark date_order"
ASKING = "assume set override marking mark unmark duals semantics show timeout max_ground depth"
# The parameters in order, as Python writes them, and the further keywords.
CALLS = {
    "load": ("*paths, tables=None, **options", LOADING),
    "parse": ("text, *, tables=None, **options", LOADING),
    "KnowledgeBase.with_tables": ("self, /, **tables", ""),
    "KnowledgeBase.eval": ("self, **options", f"{ASKING} witness"),
    "KnowledgeBase.check": ("self, **options", ASKING),
    "KnowledgeBase.models": ("self, **options", f"{ASKING} limit witness brave cautious"),
    "KnowledgeBase.extensors": ("self, **options", f"{ASKING} kind limit minimal"),
    "KnowledgeBase.how": ("self, goal, **options", f"{ASKING} among only all_confirmed max_size limit"),
    "KnowledgeBase.why": ("self, goal=None, **options", f"{ASKING} format"),
    "KnowledgeBase.compare": ("self, **options", ASKING),
    "KnowledgeBase.lint": ("self, **options", ASKING),
    "KnowledgeBase.rules": ("self, **options", f"{ASKING} transformed"),
    "KnowledgeBase.sweep": ("self, sweep, over, **options", f"{ASKING} threads"),
    "KnowledgeBase.batch": ("self, frame, **options", f"{ASKING} threads"),
    "Derivation.svg": ("self", ""),
    "Error.__init__": ("self, diagnostics", ""),
}
CLASSES = {
    "KnowledgeBase": [object],
    "Derivation": [dict],
    "Error": [Exception],
    "InputError": [suppose.Error, ValueError],
    "UsageError": [suppose.Error, ValueError],
    "LimitError": [suppose.Error],
    "SupposeWarning": [UserWarning],
}


def positional(parameters):
    return [name for name, each in parameters.items() if each.kind <= each.POSITIONAL_OR_KEYWORD]


def test_the_names_and_what_the_classes_derive_from():
    assert {*CLASSES, "load", "parse", "__version__"} <= set(suppose.__all__)
    assert isinstance(suppose.__version__, str)
    for name, parents in CLASSES.items():
        kind = getattr(suppose, name)
        assert kind.__module__ == "suppose" and all(issubclass(kind, parent) for parent in parents)


@pytest.mark.parametrize("name", CALLS)
def test_a_call_keeps_its_parameters(name):
    written, keywords = CALLS[name]
    released = inspect.signature(eval(f"lambda {written}: None")).parameters
    current = inspect.signature(eval(name, vars(suppose))).parameters
    assert positional(current)[: len(positional(released))] == positional(released)
    for each in released.values():
        assert (current[each.name].kind, current[each.name].default) == (each.kind, each.default)
    assert all(each.default is not each.empty for each in current.values() if each.name not in released)
    if keywords:
        [options] = typing.get_args(eval(current["options"].annotation, vars(typing) | vars(_options)))
        assert set(keywords.split()) <= options.__optional_keys__


def test_each_keyword_is_taken():
    kb = suppose.parse("#open x. p :- ?x.")
    given = {"parse": ["p."], "load": ["examples/circuit.lp"], "how": ["p"], "why": ["p"], "sweep": ["singles", "x"], "batch": [pd.DataFrame({"x": [True]})]}
    for name, (_, keywords) in CALLS.items():
        owner, _, method = name.rpartition(".")
        if keywords:
            call, arguments = getattr(kb if owner else suppose, method), given.get(method, [])
            assert type(call(*arguments, **dict.fromkeys(keywords.split()))) is type(call(*arguments))


def test_an_error_and_a_derivation_keep_their_attributes():
    with pytest.raises(suppose.InputError) as raised:
        suppose.parse("p.\nq :- ,.")
    error = raised.value
    assert (error.file, error.line, error.column) == ("<text>", 2, 6) and error.diagnostics[0]["message"]
    derivation = suppose.parse("p.").why("p")
    assert derivation._repr_svg_() == derivation.svg() and "<svg" in derivation.svg()
