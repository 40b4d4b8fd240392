"""Runs a process, and measures its time and memory."""
from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 5
CLINGO = [sys.executable, "-m", "clingo", "--warn=none"]

# A child's peak memory starts from its parent's, so a small process of its own starts it.
LAUNCHER = """
import os, signal, sys, time
start = time.perf_counter()
child = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(sys.argv[1]))
_, status, usage = os.wait4(child, 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss} {os.waitstatus_to_exitcode(status)}", file=sys.stderr)
"""


@dataclass
class Run:
    seconds: float
    peak_megabytes: float
    status: int
    output: str


def run(*command: str | Path, seconds: int = 0) -> Run:
    """The process is ended after `seconds`, unless that is 0."""
    with tempfile.TemporaryFile() as output:
        done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, str(seconds), *command], stdout=output, stderr=subprocess.PIPE, text=True, check=True)
        *errors, figures = done.stderr.splitlines()
        elapsed, kilobytes, status = figures.split()
        if int(status) in (1, 2) and command[0] != sys.executable:
            sys.exit("\n".join([f"exit {status}:", *errors]))
        output.seek(0)
        return Run(float(elapsed), int(kilobytes) / 1024, int(status), output.read().decode())


def best_of(times: int, *command: str | Path) -> Run:
    return min((run(*command) for _ in range(times)), key=lambda done: done.seconds)


def in_turns(commands: dict[str, list[str | Path]]) -> dict[str, Run]:
    """Each command's run of median time."""
    rounds = [{name: run(*command) for name, command in commands.items()} for _ in range(ROUNDS)]
    return {name: sorted((runs[name] for runs in rounds), key=lambda done: done.seconds)[ROUNDS // 2] for name in commands}


@dataclass
class Bench:
    binary: Path
    folder: Path
    networks: list[Path]
    # The folder of other people's instances, for the benchmarks that take one.
    outside: Path | None = None

    def file(self, text: str, name: str = "program.lp") -> Path:
        path = self.folder / name
        path.write_text(text)
        return path


def require(agrees: bool, what: str) -> None:
    if not agrees:
        sys.exit(f"the answers differ: {what}")


def network_variables(path: Path) -> tuple[list[str], list[str]]:
    """The atoms of a Boolean network's variables that have a line, and of its inputs."""
    lines = [line.split(",", 1) for line in path.read_text().splitlines() if "," in line and not line.startswith(("targets", "#"))]
    defined = [name.strip() for name, _ in lines]
    inputs = sorted({name for _, body in lines for name in re.findall(r"\w+", body)} - {*defined, "0", "1", "true", "false"})
    return [f'on("{name}")' for name in defined], [f'on("{name}")' for name in inputs]
