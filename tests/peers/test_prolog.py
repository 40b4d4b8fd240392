"""Well-founded results against SWI-Prolog's tabling."""
import subprocess
from random import Random

from harness import SEEDS, suppose

ARITIES = {"a": 0, "b": 0, "c": 0, "p": 1, "q": 1, "r": 2}


def random_rules(rng):
    def atom(terms):
        name = rng.choice(list(ARITIES))
        return name + (f"({','.join(rng.choice(terms) for _ in range(ARITIES[name]))})" if ARITIES[name] else "")

    facts = [(atom("123"), []) for _ in range(rng.randint(0, 3))]
    return facts + [(atom("XXY1"), [(rng.random() < 0.45, atom("XXYY2")) for _ in range(rng.randint(1, 3))]) for _ in range(rng.randint(3, 9))]


def written(rules, negation):
    def rule(head, body):
        conditions = ["d(X)", "d(Y)", *(negation.format(atom) if negated else atom for negated, atom in body)]
        return f"{head} :- {', '.join(conditions)}." if body else f"{head}."

    return "d(1). d(2). d(3).\n" + "\n".join(rule(*parts) for parts in rules) + "\n"


def prolog_result(rules, path):
    general = [name + (f"({','.join('XY'[:arity])})" if arity else "") for name, arity in ARITIES.items()]
    path.write_text(
        ":- style_check(-discontiguous), style_check(-singleton).\n"
        + "".join(f":- table {name}/{arity}.\n" for name, arity in ARITIES.items())
        + "".join(f"{atom} :- fail.\n" for atom in general)
        + written(rules, "tnot({})")
        + f"atom_of(A) :- d(X), d(Y), member(A, [{', '.join(general)}]).\n"
        + "main :- forall((atom_of(A), abolish_all_tables, call_delays(A, D)), (D == true -> format('true ~w~n', [A]) ; format('unknown ~w~n', [A]))).\n"
    )
    done = subprocess.run(["swipl", "-q", "-g", "main", "-t", "halt", path], capture_output=True, text=True, timeout=60, check=True)
    lines = {tuple(line.split()) for line in done.stdout.splitlines()}
    return {value: {atom for own, atom in lines if own == value} for value in ("true", "unknown")}


def test_well_founded_agrees_with_tabling(tmp_path):
    undecided = 0
    for seed in range(SEEDS // 3):
        rules = random_rules(Random(seed))
        text = written(rules, "not {}")
        answer, expected = suppose("eval", text, "--semantics=well-founded"), prolog_result(rules, tmp_path / "program.pl")
        assert {value: {atom for atom in answer[value] if atom[0] != "d"} for value in expected} == expected, text
        undecided += bool(expected["unknown"])
    assert undecided > SEEDS // 30
