"""A server on loopback, and the workbench's two ways of talking to it."""
from __future__ import annotations

import base64
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from websockets.sync.client import ClientConnection, connect

Json = dict[str, Any]
BASE = "/api/v1/kbs/base"


class Live:
    """A live connection with as many rules and conclusions in view as the workbench has."""

    def __init__(self, socket: ClientConnection) -> None:
        self.socket, self.seq = socket, 0

    def receive(self, kind: str) -> Json:
        while True:
            message: Json = json.loads(self.socket.recv(timeout=60))
            if message["type"] == "error":
                raise RuntimeError(message)
            if message["type"] == kind and message["reply_to"] == self.seq:
                return message

    def send(self, focus: str, **message: object) -> tuple[float, float, Json]:
        """Gives the seconds until the update, those until the previews that follow it, and the update."""
        self.seq += 1
        view = {"rules": {"first": 0, "count": 48}, "conclusions": {"first": 0, "count": 48}, "focus": focus}
        start = time.perf_counter()
        self.socket.send(json.dumps({"seq": self.seq, "view": view, **message}))
        update = self.receive("update")
        updated = time.perf_counter()
        self.receive("previews")
        return updated - start, time.perf_counter() - start, update


class Served:
    def __init__(self, address: str) -> None:
        self.address, self.http = address, HTTPConnection(address)

    def post(self, route: str, body: Json) -> tuple[float, Json]:
        text, start = json.dumps(body).encode(), time.perf_counter()
        self.http.request("POST", f"{BASE}/{route}", text)
        response = self.http.getresponse()
        answer, seconds = response.read(), time.perf_counter() - start
        if response.status >= 300:
            raise RuntimeError(answer.decode())
        return seconds, json.loads(answer)

    @contextmanager
    def live(self) -> Iterator[Live]:
        self.http.close()  # It would be dropped as idle meanwhile.
        with connect(f"ws://{self.address}{BASE}/live?version=1", compression=None, proxy=None) as socket:
            yield Live(socket)


@contextmanager
def serving(binary: Path, files: list[Path]) -> Iterator[Served]:
    sources = [{"name": file.name, "base64": base64.b64encode(file.read_bytes()).decode()} for file in files]
    with tempfile.TemporaryDirectory() as data:
        command: list[str | Path] = [binary, "serve", "--listen=127.0.0.1:0", "--no-examples", "--data", data]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                assert server.stdout
                served = Served(server.stdout.readline().split("http://")[-1].strip())
                served.post("revisions", {"put": sources})
                yield served
            finally:
                server.kill()
