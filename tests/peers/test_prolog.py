"""Well-founded results against SWI-Prolog's tabling, and `compare --prolog` against its plain search."""
import re
import subprocess
from collections import Counter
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


MOST_ANSWERS = 6
# Each program is a module. A line has its number, its answers, and how the search ended.
DRIVER = r"""
:- use_module(library(solution_sequences)).
:- style_check(-discontiguous), style_check(-singleton), style_check(-no_effect), set_prolog_flag(occurs_check, true).
show(X) :- \+ \+ (numbervars(X, 0, _), format(' ~W', [X, [numbervars(true)]])).
search(M, End) :- call_nth(M:p(X), N), (N > MOST -> true ; show(X), fail), !, End = more.
search(_, finished).
ending(error(instantiation_error, _), unbound) :- !.
ending(error(evaluation_error(_), _), undefined) :- !.
ending(error(type_error(_, _), _), undefined).
run(M) :- write(M), catch(call_with_inference_limit(search(M, End), 3000, Limit), Error, ending(Error, End)), !,
    (Limit == inference_limit_exceeded -> writeln(' endless') ; format(' ~w~n', [End])).
""".replace("MOST", str(MOST_ANSWERS))


def random_clauses(rng):
    """Each clause in our syntax and in Prolog's. Terms nest, and only `n` has numbers, as Prolog orders nothing else."""

    def term(depth=0):
        kind = rng.random() + depth / 8
        if kind < 0.2:
            return f"f({term(depth + 1)})" if kind < 0.13 else f"g({term(depth + 1)},{term(depth + 1)})"
        return rng.choice("XXXYYZab")

    def atom(names):
        name = rng.choice(names)
        return f"{name}({term()},{term()})" if name in "er" else f"{name}({term()})"

    def condition():
        kind, left, right, own = rng.random(), term(), term(), atom("ddeeepqqr")
        if kind < 0.12:
            sign, spelled = rng.choice([("=", "="), ("!=", "\\=")])
            return f"{left} {sign} {right}", f"{left} {spelled} {right}"
        if kind < 0.24:
            start = rng.choice(["n(N), "] * 5 + [""])
            sign, spelled = rng.choice([("<", "<"), ("<=", "=<"), (">", ">"), (">=", ">=")])
            operator, evaluable = rng.choice([("+", "+"), ("*", "*"), ("-", "-"), ("/", "//"), ("\\", "rem")])
            return f"{start}N {sign} 1, X = -7 {operator} N", f"{start}N {spelled} 1, X is -7 {evaluable} N"
        return (f"not {own}", f"\\+ {own}") if kind < 0.42 else (own, own)

    def rule(name):
        head, body = atom(name), [condition() for _ in range(rng.randint(1, 3))]
        return tuple(f"{head} :- {', '.join(side)}." for side in zip(*body, strict=True))

    facts = ["n(2)", "n(1)", "n(0)", "n(-3)", "d(a)", "d(b)", "e(a,b)", *(atom("deeqr") for _ in range(rng.randint(1, 9)))]
    clauses = [(f"{fact}.", f"{fact}.") for fact in facts] + [rule(name) for name in "ppqr" + rng.choice("pqr")]
    rng.shuffle(clauses)
    return clauses


def test_the_prolog_reading_agrees_with_prolog(tmp_path):
    programs, path = [random_clauses(Random(seed)) for seed in range(SEEDS // 4)], tmp_path / "programs.pl"
    modules = (f"m{at}:({theirs[:-1]})." for at, clauses in enumerate(programs) for _, theirs in clauses)
    path.write_text(DRIVER + "\n".join(modules) + f"\nmain :- forall(between(0, {len(programs) - 1}, N), (atom_concat(m, N, M), run(M))).\n")
    done = subprocess.run(["swipl", "-q", "-g", "main", "-t", "halt", path], capture_output=True, text=True, timeout=600, check=True)
    outcomes = Counter()
    for clauses, line in zip(programs, done.stdout.splitlines(), strict=True):
        text, (_, *answers, ending) = "\n".join(ours for ours, _ in clauses), line.split()
        flags = ["--prolog", "--goal=p(X)", f"--limit={MOST_ANSWERS}", "--max-ground=30000", "--depth=0"]
        reading = suppose("compare", text, *flags)["prolog"]
        found = [re.sub(r"_(\d+)", lambda own: chr(64 + int(own[1])), answer[4:]) for answer in reading["answers"]]
        if reading["outcome"] in ("loops", "undecided"):
            assert (found, "endless") == (answers, ending), text
        else:
            assert (found, reading["outcome"]) == (answers, ending), text
        outcomes.update([reading["outcome"], *["answers"] * bool(found), *["flounders"] * bool(reading["flounders"])])
    assert min(outcomes[own] for own in ("finished", "more", "loops", "answers", "flounders")) > SEEDS // 100, outcomes
    assert outcomes["unbound"] and outcomes["undefined"], outcomes
