#!/usr/bin/env python3
"""Runs `suppose chance` on each program of ProbLog's own test folder, against the outcome that its comments give.

Usage: problog_folder.py FOLDER [--binary target/release/suppose] [--verbose]
It fails if any program is answered wrongly, or ends in anything but an answer or a message.
"""
import argparse
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

TOLERANCE = 1e-6
BAD = ("wrong", "failed")


def expected(text: str) -> dict[str, float] | str:
    """The chance of each query, or the name of the error that ProbLog gives."""
    chances = {}
    for goal, chance in re.findall(r"^\s*query\((.*)\)\s*\.\s*% outcome: (\S+)", text, re.MULTILINE):
        chances[goal] = float(chance)
    block = re.search(r"Expected outcome:.*\n((?:\s*?%.*\n)*)", text)
    for line in block.group(1).splitlines() if block else []:
        words = line.strip("% \t").rsplit(None, 1)
        if words[:1] == ["ERROR"]:
            return words[-1]
        if len(words) == 2 and re.fullmatch(r"[\d.]+(e-?\d+)?", words[1]):
            chances[words[0]] = float(words[1])
    return {goal.replace(" ", "").replace("\\+", "-"): chance for goal, chance in chances.items()}


def judge(program: Path, binary: str) -> tuple[str, str]:
    """The verdict on one program, and what to say of it."""
    wanted = expected(program.read_text(encoding="utf-8", errors="replace"))
    done = subprocess.run(
        [binary, "chance", str(program), "--json", "--timeout", "60"], capture_output=True, text=True, check=False
    )
    message = next((line for line in done.stderr.splitlines() if line.startswith("error")), done.stderr[:200])
    if done.returncode not in (0, 1, 2) or "panicked" in done.stderr:
        return "failed", message
    if done.returncode:
        if isinstance(wanted, str):
            return "an error, as in ProbLog", message
        return ("refused by name" if "not supported" in message else "failed"), message
    rows = json.loads(done.stdout)["chances"]
    if isinstance(wanted, str):
        is_undecided = wanted == "NegativeCycle" and any(row["unknown"] > 0 for row in rows)
        return ("partly unknown, where ProbLog refuses a loop through negation" if is_undecided else "wrong"), wanted
    ours = {row["goal"]: row["true"] for row in rows if row["unknown"] == row["conflict"] == 0}
    # Neither lists every instance of a query that cannot hold.
    differing = [goal for goal in {*ours, *wanted} if abs(ours.get(goal, 0) - wanted.get(goal, 0)) > TOLERANCE]
    is_right = wanted and not differing and len(ours) == len(rows)
    return ("right", "") if is_right else ("wrong", f"{ours} is not {wanted}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--binary", default=str(Path(__file__).resolve().parents[2] / "target/release/suppose"))
    parser.add_argument("--verbose", action="store_true", help="give the verdict on every program")
    arguments = parser.parse_args()
    verdicts: Counter[str] = Counter()
    for program in sorted(arguments.folder.glob("*.pl")):
        verdict, remark = judge(program, arguments.binary)
        verdicts[verdict] += 1
        if arguments.verbose or verdict in BAD:
            print(f"{program.name}: {verdict}  {remark}")
    for verdict, count in verdicts.most_common():
        print(f"{count:4}  {verdict}")
    return int(not verdicts or any(verdicts[verdict] for verdict in BAD))


if __name__ == "__main__":
    sys.exit(main())
