"""Each method against the command line's --json."""

import json
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest
import suppose
from harness import LOAN, command_line

AUDIT, CIRCUIT, DEFLATION, ROTA = ([f"examples/{name}.lp"] for name in ("audit", "circuit", "deflation", "rota"))
EXCUSED = {"assume": ["affordable(a2)@approve.2"], "override": True}


@pytest.mark.parametrize(
    ("command", "paths", "options"),
    [
        ("eval", LOAN, {}),
        ("eval", LOAN, EXCUSED | {"set": ["insured(a3)", "-insured(a5)"], "show": ["approve/1", "insured(X)"]}),
        ("eval", DEFLATION, {"semantics": "well-founded", "witness": True, "timeout": 60, "max_ground": 10_000, "depth": 5}),
        ("eval", CIRCUIT, {"duals": False, "marking": "all", "unmark": ["r1.1"], "mark": ["r2.1"], "assume": ["p2"]}),
        ("check", DEFLATION, {"assume": ["prices_fall"]}),
        ("models", ROTA, {"limit": 0, "witness": True}),
        ("models", ROTA, {"brave": True, "cautious": True}),
        ("models", ROTA, {"set": ["away(north,2)", "away(south,2)"]}),
        ("models", DEFLATION, {"semantics": "supported", "limit": 3}),
        ("extensors", DEFLATION, {"minimal": True, "set": ["-rate_cut"]}),
        ("extensors", DEFLATION, {"kind": "supporting", "limit": 2}),
        ("how", CIRCUIT, {"goal": ["p9"], "among": "occurrences", "max_size": 3, "limit": 4}),
        ("how", CIRCUIT, {"goal": ["p9"], "among": "occurrences", "all_confirmed": True}),
        ("how", LOAN, {"goal": ["approve(a3)"], "among": "inputs", "only": ["insured/1"]}),
        ("why", LOAN, {"goal": "approve(a2)"}),
        ("why", LOAN, {"assume": ["affordable(a2)"]}),
        ("why", LOAN, EXCUSED | {"goal": "approve(a2)", "format": "dot"}),
        ("compare", DEFLATION, {}),
        ("compare", LOAN, {"set": ["insured(a3)"], "show": ["approve/1"]}),
        ("lint", LOAN, {}),
        ("lint", DEFLATION, {}),
        ("lint", LOAN, {"prolog": True}),
        ("compare", AUDIT, {"prolog": True, "goal": ["eligible(bob)"], "limit": 2}),
        ("eval", DEFLATION, {"semantics": "well-founded", "trace": True}),
        ("eval", DEFLATION, {"semantics": "by-cases"}),
        ("models", DEFLATION, {"semantics": "well-founded", "limit": 0}),
        ("query", AUDIT, {"goal": ["eligible(X)"], "rounds": 20}),
        ("query", AUDIT, {"goal": ["eligible(X)"], "abduce": True, "limit": 5}),
        ("rules", AUDIT, {"unfold": "eligible(X)"}),
        ("rules", LOAN, {}),
        ("rules", LOAN, EXCUSED | {"transformed": True}),
    ],
)
def test_a_method_gives_what_the_command_line_gives(command, paths, options):
    assert getattr(suppose.load(*paths), command)(**options) == json.loads(command_line(command, paths, json=True, **options))


def test_the_trace_of_a_model_is_that_of_the_command_line(tmp_path):
    (rules := tmp_path / "choice.lp").write_text("a :- not b. b :- not a.")
    answer = suppose.load(rules).models(trace=True)
    assert answer["models"][0]["trace"]
    assert answer == json.loads(command_line("models", [str(rules)], json=True, trace=True))


def test_a_sweep_gives_what_the_command_line_gives():
    options = {"sweep": "pairs", "over": ["-guarantor(A,G)"]}
    answer = suppose.load(*LOAN).sweep(**options)
    assert answer["rows"] == 6
    assert answer == json.loads(command_line("batch", LOAN, json=True, **options))


def test_a_witness_goes_back_in_as_keywords():
    kb = suppose.parse("p :- p. q :- not p.")
    witness = kb.eval(semantics="well-founded", witness=True)["witness"]
    assert (kb.eval()["true"], kb.eval(**witness)["true"], kb.check(**witness)["foundational"]) == ([], ["q"], True)


def test_keywords_take_what_a_notebook_has_at_hand():
    kb = suppose.parse("#open x. #open y. p :- x, y.")
    for given in (("x", "y"), {"x", "y"}, pd.Series(["x", "y"]), np.array(["x", "y"]), iter("xy")):
        assert kb.eval(set=given, show="p", depth=np.int64(3), override=np.True_, semantics=None)["true"] == ["p"]


def test_a_derivation_draws_itself_and_its_text_stays_text():
    kb = suppose.parse('#describe p "<script>&". p :- q. q.')
    picture = kb.why("p")._repr_svg_()
    assert picture == kb.why("p", format="svg")["drawing"] == kb.why("p", format="dot").svg()
    assert "<script>&" in "".join(ElementTree.fromstring(picture).itertext())
    assert kb.why()._repr_svg_() is None
