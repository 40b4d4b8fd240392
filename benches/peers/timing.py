"""Runs a process, and measures its time and memory."""
from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

CLINGO = [sys.executable, "-m", "clingo", "--warn=none"]


@dataclass
class Run:
    seconds: float
    peak_megabytes: float
    status: int
    output: str


def run(*command: str | Path) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode in (1, 2) and command[0] != sys.executable:
            sys.exit(f"exit {process.returncode}: {errors.read().decode()}")
        return Run(seconds, usage.ru_maxrss / 1024, process.returncode, output.read().decode())


def best_of(times: int, *command: str | Path) -> Run:
    return min((run(*command) for _ in range(times)), key=lambda done: done.seconds)
