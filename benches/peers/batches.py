"""Many scenarios on one base."""
from __future__ import annotations

import csv
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from statistics import median

import clingo
import workloads
from timing import Bench, best_of, network_variables, require, run

ROWS = 500_000
# The same rows this many times over, so that loading the base counts for less.
LONG_RUN = 8
ROUNDS, LONG_ROUNDS = 21, 5
PEER_SECONDS = 5


def by_clingo(mesh: workloads.Mesh, rows: list[list[str]]) -> tuple[float, list[list[str]]]:
    """Grounds once, then solves under assumptions for a few seconds. Gives the time of one solve, and the answers."""
    control = clingo.Control(["--warn=none"])
    control.add("base", [], mesh.for_clingo())
    control.ground([("base", [])])

    def literal(text: str) -> int:
        atom = control.symbolic_atoms[clingo.parse_term(text)]
        return atom.literal if atom else 0

    switches = [(column, str(value), literal(f"on({column},{value})")) for column in range(len(rows[0])) for value in (0, 1)]
    for _, _, switch in switches:
        control.assign_external(switch, None)
    watched = [[("true", literal(f"t({atom})")), ("false", literal(f"f({atom})"))] for atom in mesh.watched]
    answers: list[list[str]] = []

    def read(model: clingo.Model) -> None:
        answers.append([next((value for value, held in atom if held and model.is_true(held)), "unknown") for atom in watched])

    def solve_next() -> None:
        row = rows[len(answers)]
        control.solve(assumptions=[switch if row[column] == value else -switch for column, value, switch in switches], on_model=read)

    solve_next()  # The first call also preprocesses, which is left out of the peer's time.
    start = time.perf_counter()
    while len(answers) < len(rows) and time.perf_counter() - start < PEER_SECONDS:
        solve_next()
    return (time.perf_counter() - start) / (len(answers) - 1), answers


def read_columns(path: Path, names: list[str], rows: int) -> list[list[str]]:
    with path.open(newline="") as file:
        return [[row[name] for name in names] for row in islice(csv.DictReader(file), rows)]


def count_rows(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file) - 1


def time_threads(command: list[str | Path], output: Path, rounds: int) -> tuple[list[float], list[float], list[float]]:
    """Times one thread, two threads, and two one-thread runs side by side, which show what the second core is worth."""
    other = output.with_name("other.csv")

    def timed(threads: int, path: Path) -> float:
        path.unlink(missing_ok=True)
        return run(*command, "--output", path, f"--threads={threads}").seconds

    one, two, apart = [], [], []
    with ThreadPoolExecutor(2) as pool:
        for _ in range(rounds):
            apart.append(max(pool.map(timed, (1, 1), (output, other))))
            one.append(timed(1, output))
            two.append(timed(2, output))
    return one, two, apart


def scenarios(bench: Bench) -> None:
    rows, output = workloads.scenarios(ROWS, 1), bench.folder / "results.csv"
    for rules in (10_000, 100_000):
        mesh = workloads.mesh(rules, 1)
        peer, expected = by_clingo(mesh, rows)
        shown, body = [f"a{atom}" for atom in mesh.watched], "".join(",".join(row) + "\n" for row in rows)
        command: list[str | Path] = [bench.binary, "batch", bench.file(mesh.text()), "--override", *(f"--show={atom}" for atom in shown)]
        for copies in (1, LONG_RUN):
            table = bench.file(",".join(mesh.columns()) + "\n" + body * copies, "scenarios.csv")
            one, two, apart = time_threads([*command, "--scenarios", table], output, ROUNDS if copies == 1 else LONG_ROUNDS)
            require(read_columns(output, shown, len(expected)) == expected and count_rows(output) == ROWS * copies, "batch")
            ours = median(one) / (ROWS * copies)
            print(
                f"{rules} rules, {ROWS * copies} rows: clingo {peer * 1e6:.0f} us a scenario; suppose {ours * 1e6:.2f} us on one thread, "
                f"{peer / ours:.0f} times the rate; two threads give {median(one) / median(two):.2f} times one "
                f"({min(one) / min(two):.2f} by the best times), and two processes {2 * median(one) / median(apart):.2f}"
            )


def knock_outs(bench: Bench) -> None:
    for path in bench.networks:
        variables, inputs = network_variables(path)
        flags = [*(f"--set={atom}" for atom in inputs), *(f"--show={atom}" for atom in variables[-20:]), "--sweep=pairs", "--over=-on(X)"]
        output = bench.folder / "results.csv"
        ours = best_of(3, bench.binary, "batch", path, *flags, "--output", output)
        print(f"{path.name}: {count_rows(output)} double knock-outs in {ours.seconds:.2f} s")
