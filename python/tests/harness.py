"""Runs the command line, which the package must agree with."""

import csv
import io
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("SUPPOSE", str(ROOT / "target/debug/suppose"))
LOAN = sorted(f"examples/loan/{path.name}" for path in (ROOT / "examples/loan").iterdir())
# Thirteen pigeons in twelve holes: no search refutes that in a test's time.
PIGEONS = "#open hard. 1 { in(P,1..12) } 1 :- P = 1..13, hard. :- in(P,H), in(Q,H), P < Q."


def flags(options):
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            yield flag if value else f"--no-{name}"
        elif isinstance(value, dict):
            yield from (f"{flag}={key}={each}" for key, each in value.items())
        else:
            yield from (f"{flag}={each}" for each in (value if isinstance(value, list) else [value]))


def command_line(command, paths, stdin="", **options):
    done = subprocess.run([BINARY, command, *map(str, paths), *flags(options)], input=stdin, capture_output=True, text=True, timeout=120, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows_by_command_line(paths, frame, **options):
    """The batch output for a frame. A frame's errors need no line number, so that is taken off."""
    rows = list(csv.reader(io.StringIO(command_line("batch", paths, frame.to_csv(index=False), scenarios="-", **options))))
    return [[*row[:-1], row[-1].removeprefix(f"line {number}: ")] for number, row in enumerate(rows, 1)]


def rows_of(result):
    spelled = result.assign(consistent=result["consistent"].map({True: "true", False: "false"}))
    return list(csv.reader(io.StringIO(spelled.to_csv(index=False))))
