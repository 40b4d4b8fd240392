"""Compares `suppose models` with clingo on the public tests of the wasp solver.

    SUPPOSE=target/release/suppose target/python/bin/python benches/peers/wasp.py WASP/tests

Tests in lparse's numeric format or in DIMACS are first written as rules. Where clingo finds few answer sets, all are
compared. Otherwise the optimum and the brave and cautious consequences are, and for DIMACS whether there is a model.
"""
import argparse
import json
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

BINARY = os.environ.get("SUPPOSE", str(Path(__file__).resolve().parents[2] / "target/debug/suppose"))
MOST_MODELS = 300
SUFFIXES = (".test.py", ".asp", ".cnf")
FAULTS = ("differs", "refused")


def numeric_rule(numbers: Iterator[int], priority: int) -> str:
    def take(count: int) -> list[int]:
        return list(islice(numbers, count))

    def literals(count: int, negative: int) -> list[str]:
        return [f"{'not ' * (at < negative)}a{atom}" for at, atom in enumerate(take(count))]

    def elements(body: list[str], weights: list[int], suffix: str = "") -> str:
        return "; ".join(f"{weight}{suffix},{at} : {literal}" for at, (literal, weight) in enumerate(zip(body, weights, strict=True)))

    kind, first = take(2)
    if kind == 2:
        count, negative, bound = take(3)
        return f"a{first} :- #sum {{ {elements(literals(count, negative), [1] * count)} }} >= {bound}."
    if kind == 5:
        bound, count, negative = take(3)
        return f"a{first} :- #sum {{ {elements(literals(count, negative), take(count))} }} >= {bound}."
    if kind == 6:
        count, negative = take(2)
        return f"#minimize {{ {elements(literals(count, negative), take(count), f'@{priority}')} }}."
    head = "; ".join(f"a{atom}" for atom in ([first] if kind == 1 else take(first)))
    body = ", ".join(literals(*take(2)))
    return (f"{{ {head} }}" if kind == 3 else head) + (f" :- {body}." if body else ".")


def from_numeric(text: str) -> str:
    program, required, forbidden = re.split(r"^B[+-]\s*$", text, flags=re.MULTILINE)
    rules = []
    for priority, line in enumerate(program.strip().splitlines()):
        if line.strip() == "0":
            break
        rules += [numeric_rule(map(int, line.split()), priority)] if line.strip() else []
    for section, prefix in [(required, "not "), (forbidden, "")]:
        atoms = section.split()
        rules += [f":- {prefix}a{atom}." for atom in atoms[: atoms.index("0")]]
    return "\n".join(rules)


def from_dimacs(text: str) -> str:
    words = " ".join(line for line in text.splitlines() if re.match(r"\s*-?\d", line)).split()
    rules, clause = [f"{{ x{variable} }}." for variable in sorted({abs(int(word)) for word in words} - {0})], []
    for literal in map(int, words):
        if literal:
            clause.append(f"{'not ' * (literal > 0)}x{abs(literal)}")
        else:
            rules.append(f":- {', '.join(clause) or '#true'}.")
            clause = []
    return "\n".join([*rules, "#show."])


def read(path: Path) -> tuple[str, str]:
    """The format of a test, and its program as rules. A test that is written in Python is not run."""
    text = path.read_text(errors="replace")
    if path.suffix == ".py" and (program := re.search(r'input\s*=\s*"""(.*?)"""', text, re.DOTALL)):
        text = program.group(1)
    if re.search(r"^p cnf", text, re.MULTILINE):
        return "dimacs", from_dimacs(text)
    return ("numeric", from_numeric(text)) if re.search(r"^B\+", text, re.MULTILINE) else ("text", text)


def run(command: list[str], text: str, timeout: float) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=text, capture_output=True, text=True, timeout=timeout, check=False)


def clingo(text: str, timeout: float, *flags: str) -> list[dict[str, Any]] | None:
    """Its optimal answers, or nothing if it cannot read the program."""
    done = run([sys.executable, "-m", "clingo", "--outf=2", "--warn=none", "--opt-mode=optN", *flags], text, timeout)
    if "error" in done.stderr.lower():
        return None
    answer = json.loads(done.stdout)
    found: list[dict[str, Any]] = answer["Call"][-1].get("Witnesses", [])
    return found[-answer["Models"]["Optimal"] :] if answer["Models"].get("Optimal") else found


def verdict(kind: str, text: str, timeout: float) -> str:
    try:
        theirs = clingo(text, timeout, str(1 if kind == "dimacs" else MOST_MODELS))
        if theirs is None:
            return "clingo does not read it"
        modes = ["brave", "cautious"] if len(theirs) >= MOST_MODELS else []
        consequences = {mode: clingo(text, timeout, "0", f"--enum-mode={mode}") for mode in modes}
    except subprocess.TimeoutExpired:
        return "clingo timed out"
    try:
        flags = [f"--{mode}" for mode in modes] or [f"--limit={1 if kind == 'dimacs' else 0}"]
        done = run([BINARY, "models", "-", "--json", *flags], text, timeout)
        first = run([BINARY, "models", "-", "--json"], text, timeout) if modes and "Costs" in theirs[0] else done
    except subprocess.TimeoutExpired:
        return "timed out"
    if done.returncode != 0:
        return "refused"
    ours, models = json.loads(done.stdout), json.loads(first.stdout).get("models", [])
    if modes:
        agrees = all(found and set(found[-1]["Value"]) == set(ours[mode]) for mode, found in consequences.items())
    else:
        agrees = sorted(sorted(own["true"]) for own in models) == sorted(sorted(set(own["Value"])) for own in theirs)
    # A priority whose every cost is ruled out while grounding may be listed by one and not the other.
    costs = [[cost for own in found[:1] for cost in own.get(key, []) if cost] for found, key in [(models, "cost"), (theirs, "Costs")]]
    return "agrees" if agrees and costs[0] == costs[1] else "differs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, help="folders of tests, or single tests")
    parser.add_argument("--timeout", type=float, default=20, help="seconds for each run")
    arguments, counts = parser.parse_args(), Counter[tuple[str, str]]()
    files = [file for given in arguments.paths for file in (sorted(given.rglob("*")) if given.is_dir() else [given])]
    for path in (file for file in files if file.name.endswith(SUFFIXES)):
        kind, text = read(path)
        found = verdict(kind, text, arguments.timeout)
        counts[kind, found] += 1
        if found != "agrees":
            print(f"{found}: {path}", flush=True)
    for (kind, found), count in sorted(counts.items()):
        print(f"{count:5} {kind:8} {found}")
    sys.exit(any(found in FAULTS for _, found in counts))


if __name__ == "__main__":
    main()
