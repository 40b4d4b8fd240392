"""Questions about one case among many, and batches of value columns."""
from __future__ import annotations

import csv
import json
import random
import sys
from pathlib import Path
from statistics import median

import decisions
import lending
from served import Json, serving
from timing import Bench, in_turns, require

SIZES = (1000, 100_000, 1_000_000)
ASKED = 60
AMONG = ("marked", "inputs", "occurrences", "literals")


def questions(case: str) -> dict[str, tuple[str, Json]]:
    goal = [f"approve({case})"]
    hypothesis = {"assume": [f"affordable({case})@approve.2"], "override": True, "show": goal}
    hows = {f"how among {among}": ("how", {"goal": goal, "among": among, "override": True}) for among in AMONG}
    return {"eval": ("eval", hypothesis), "why": ("why", {"goal": goal}), "how": ("how", {"goal": goal}), **hows}


def flags(request: Json) -> list[str]:
    lists = {name: value if isinstance(value, list) else [value] for name, value in request.items()}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, values in lists.items() for value in values]


def from_the_command_line(bench: Bench, files: list[Path]) -> list[str]:
    """Gives the refused cases."""
    folder = files[0].parent
    commands: dict[str, list[str | Path]] = {
        "DuckDB": [sys.executable, "-c", lending.DUCKDB, lending.QUERY.format(folder=folder)],
        "plain": [bench.binary, "eval", *files, "--json"],
    }
    for name, (command, request) in questions(lending.REFUSED).items():
        commands[name] = [bench.binary, command, *files, *flags(request)]
    runs = in_turns(commands)
    peer, plain = runs.pop("DuckDB"), runs.pop("plain")
    answer = json.loads(plain.output)
    with (folder / "decisions.csv").open(newline="") as file:
        decided = [(row["id"], row["approve"]) for row in csv.DictReader(file)]
    for value, cell in (("true", "true"), ("unknown", "")):
        expected = {f"approve({case})" for case, own in decided if own == cell}
        require({atom for atom in answer[value] if atom.startswith("approve(")} == expected, "cases")
    print(
        f"  plain eval {plain.seconds:.2f} s, {plain.peak_megabytes:.0f} MB; DuckDB {peer.seconds:.2f} s, {peer.peak_megabytes:.0f} MB; "
        f"{plain.seconds / peer.seconds:.2f} times its time"
    )
    print("  against a plain eval: " + ", ".join(f"{name} {done.seconds / plain.seconds:.2f}" for name, done in runs.items()))
    return sorted(case for case, own in decided if own == "false")


def report(name: str, first: float, times: list[float]) -> None:
    print(f"  {name:24} median {median(times) * 1e3:6.2f} ms, slowest {max(times) * 1e3:7.2f} ms; the first {first * 1e3:7.2f} ms")


def on_a_loaded_base(bench: Bench, files: list[Path], refused: list[str]) -> None:
    first, *others = [lending.REFUSED, *random.Random(1).sample(refused, ASKED)]
    with serving(bench.binary, files) as served:
        with served.live() as live:
            opening = live.send(f"approve({first})", type="load", scenario={"override": True})
            clicks = []
            for case in [first, *others]:
                live.send(f"approve({case})", type="view")
                clicks.append(live.send(f"approve({case})", type="toggle", assume=f"affordable({case})@approve.2"))
                live.send(f"approve({case})", type="undo")
        require(clicks[0][2]["conclusions"]["changed"] == 2, "a click")
        print(f"  {'opening the workbench':24} {opening[1] * 1e3:.0f} ms")
        report("a click", clicks[0][0], [click[0] for click in clicks[1:]])
        report("a click and its previews", clicks[0][1], [click[1] for click in clicks[1:]])
        for name, question in questions(first).items():
            seconds, answer = served.post(*question)
            require(any(answer.get(field) for field in ("true", "steps", "explanations", "reason")), name)
            report(name, seconds, [served.post(*questions(case)[name])[0] for case in others])


def cases(bench: Bench) -> None:
    for size in SIZES:
        print(f"{size} cases", flush=True)
        files = lending.write(bench.folder / "lending", size)
        decisions.measure(bench, files[1])
        on_a_loaded_base(bench, files, from_the_command_line(bench, files))


def value_columns(bench: Bench) -> None:
    test = "(D + P) * 12 <= I * 0.4"
    alone = bench.file(f"income(1). debt(1). payment(1). ok :- income(I), debt(D), payment(P), {test}.", "alone.lp")
    tabled = bench.file(f"ok(R) :- rows(R,I,D,P), {test}. #show ok/1.", "tabled.lp")
    for size in (10_000, 100_000, 1_000_000):
        rng = random.Random(size)
        body = "".join(f"r{row},{rng.uniform(0, 90_000):.2f},{rng.uniform(0, 1500):.2f},{rng.uniform(0, 1500):.2f}\n" for row in range(size))
        scenarios = bench.file("id,income(_),debt(_),payment(_)\n" + body, "scenarios.csv")
        table = bench.file("id,income,debt,payment\n" + body, "rows.csv")
        batch, source = in_turns(
            {
                "batch": [bench.binary, "batch", alone, "--scenarios", scenarios, "--show=ok"],
                "table": [bench.binary, "eval", tabled, table, "--json"],
            }
        ).values()
        passing = {f"ok({row['id']})" for row in csv.DictReader(batch.output.splitlines()) if row["ok"] == "true"}
        require(passing == set(json.loads(source.output)["true"]), "value columns")
        print(
            f"{size} rows: value columns {batch.seconds:.3f} s, {batch.seconds / size * 1e6:.2f} us a row; "
            f"as a table {source.seconds:.3f} s; {batch.seconds / source.seconds:.2f} times its time"
        )
