"""A decision table over a million cases beside GoRules' zen-engine, and the lint of a large table."""
from __future__ import annotations

import csv
import json
import random
import time
from typing import Any

import zen
from timing import Bench, best_of, in_turns, require

CASES = 1_000_000
PEER_CASES = 50_000
COLUMNS = ("score", "ltv", "housing")
HOUSING = ("own", "mortgage", "rent")
SCORES = (">= 780", "[720..780)", "[660..720)", "[600..660)", "< 600")
OTHERS = (("< 0.6", '"own","mortgage"'), ("< 0.6", '"rent"'), ("[0.6..0.9)", ""), (">= 0.9", ""))
ROWS = [(score, ltv, housing, f"{3 + at / 2 + step / 10:.1f}") for at, score in enumerate(SCORES) for step, (ltv, housing) in enumerate(OTHERS)]
RULES = "#decision rate(Id, Rate) first : cases(id: Id, score: Score, ltv: Ltv, housing: Housing).\n"
LINTED_ROWS = 1000
LINTED_COLUMNS = [f"C{number}" for number in range(8)]


def sheet(rows: list[tuple[str, ...]]) -> str:
    return "".join(",".join('"' + cell.replace('"', '""') + '"' for cell in row) + "\n" for row in rows)


def model() -> str:
    def text(element: str, content: str) -> str:
        return f"<{element}><text>{content.replace('<', '&lt;')}</text></{element}>"

    inputs = "".join(f'<inputData name="{name}"><variable typeRef="{kind}"/></inputData>' for name, kind in zip(COLUMNS, ("number", "number", "string")))
    columns = "".join(f"<input>{text('inputExpression', name)}</input>" for name in COLUMNS)
    rows = "".join(f"<rule>{''.join(text('inputEntry', cell or '-') for cell in row[:3])}{text('outputEntry', row[3])}</rule>" for row in ROWS)
    table = f'<decisionTable hitPolicy="FIRST">{columns}<output/>{rows}</decisionTable>'
    return f'<definitions xmlns="/DMN/">{inputs}<decision name="rate">{table}</decision></definitions>'


def peer_decision() -> Any:
    content = {
        "hitPolicy": "first",
        "inputs": [{"id": name, "name": name, "field": name} for name in COLUMNS],
        "outputs": [{"id": "rate", "name": "rate", "field": "rate"}],
        "rules": [{"_id": str(at), **dict(zip((*COLUMNS, "rate"), row))} for at, row in enumerate(ROWS)],
    }
    nodes = [
        {"id": "in", "type": "inputNode", "name": "in"},
        {"id": "table", "type": "decisionTableNode", "name": "table", "content": content},
        {"id": "out", "type": "outputNode", "name": "out"},
    ]
    edges = [{"id": source, "sourceId": source, "targetId": target} for source, target in (("in", "table"), ("table", "out"))]
    return zen.ZenEngine().create_decision(json.dumps({"nodes": nodes, "edges": edges}))


def rates(bench: Bench) -> None:
    draw = random.Random(1)
    cases = [{"score": draw.randint(500, 850), "ltv": draw.randint(20, 110) / 100, "housing": draw.choice(HOUSING)} for _ in range(CASES)]
    table = bench.file("id,score,ltv,housing\n" + "".join(f"{at},{own['score']},{own['ltv']},{own['housing']}\n" for at, own in enumerate(cases)), "cases.csv")
    sources = {"#decision": [bench.file(RULES), bench.file(sheet([(*COLUMNS, "rate"), *ROWS]), "rate.csv")], "DMN": [bench.file(model(), "rate.dmn")]}
    outputs = {name: bench.folder / f"rates{at}.csv" for at, name in enumerate(sources)}
    runs = in_turns({name: [bench.binary, "table", *files, table, "--output", outputs[name]] for name, files in sources.items()})
    decision, start = peer_decision(), time.perf_counter()
    expected = [float(decision.evaluate(case)["result"]["rate"]) for case in cases[:PEER_CASES]]
    peer = (time.perf_counter() - start) / PEER_CASES
    print(f"zen-engine {peer * 1e6:.1f} µs a case, over the first {PEER_CASES:,}, with no reading or writing")
    for name, done in runs.items():
        with outputs[name].open(newline="") as file:
            require([float(row["rate"]) for row, _ in zip(csv.DictReader(file), expected)] == expected, name)
        print(f"{name}: {CASES:,} cases in {done.seconds:.2f} s, {done.peak_megabytes:.0f} MB; {peer * CASES / done.seconds:.0f} times its rate")


def partition(draw: random.Random) -> list[tuple[str, ...]]:
    """Rows with no overlap and no gap, so that lint has to rule out every one."""
    boxes = [[(0, 10_000)] * len(LINTED_COLUMNS)]
    while len(boxes) < LINTED_ROWS:
        box, at = boxes[place := draw.randrange(len(boxes))], draw.randrange(len(LINTED_COLUMNS))
        if box[at][1] - box[at][0] > 1:
            cut = draw.randrange(box[at][0] + 1, box[at][1])
            boxes[place : place + 1] = [[*box[:at], half, *box[at + 1 :]] for half in ((box[at][0], cut), (cut, box[at][1]))]

    def test(low: int, high: int) -> str:
        return {(True, True): "-", (True, False): f"< {high}", (False, True): f">= {low}"}.get((low == 0, high == 10_000), f"[{low}..{high})")

    return [tuple(test(*ends) for ends in box) for box in draw.sample(boxes, len(boxes))]


def scattered(draw: random.Random) -> list[tuple[str, ...]]:
    """Wide rows that overlap a great deal."""
    return [tuple(draw.choice(["-", f"< {draw.randrange(1000)}", f">= {draw.randrange(1000)}"]) for _ in LINTED_COLUMNS) for _ in range(LINTED_ROWS)]


def lint(bench: Bench) -> None:
    for shape in (partition, scattered):
        rows = [(*LINTED_COLUMNS, "Out"), *((*row, str(at)) for at, row in enumerate(shape(random.Random(2))))]
        for policy in ("unique", "first"):
            rules = f"t(a{',1' * len(LINTED_COLUMNS)}). #decision wide(A, Out) {policy} : t(A, {', '.join(LINTED_COLUMNS)})."
            done = best_of(3, bench.binary, "lint", bench.file(rules), bench.file(sheet(rows), "wide.csv"), "--json")
            answer = json.loads(done.output)
            warnings = sum(own["is_warning"] for own in answer["findings"])
            require((warnings == 0) == (shape is partition) and "intricate" not in str(answer.get("notes")), f"lint of {shape.__name__}")
            print(f"lint of {LINTED_ROWS:,} rows by {len(LINTED_COLUMNS)} columns, {shape.__name__}, {policy}: {done.seconds:.2f} s, {warnings} warnings")


def decisions(bench: Bench) -> None:
    rates(bench)
    lint(bench)
