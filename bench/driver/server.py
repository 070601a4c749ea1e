"""A buffquill server on a loopback port, with default settings but for the request log."""

import os
import re
import subprocess
from pathlib import Path
from time import perf_counter, sleep

from bench.driver.connection import Connection
from bench.failure import PATIENCE, Failure

LISTENING = re.compile(r"buffquill is listening on http://127\.0\.0\.1:(\d+)\n")


class Server:
    def __init__(self, binary: Path, data: Path, *flags: str, token: str = "") -> None:
        """Starts it, and waits until it is ready. A new store's admin gets the token, if any."""
        self.data = data
        self.log = data.with_suffix(".log")
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith("BUFFQUILL_")}
        if token:
            environment["BUFFQUILL_ADMIN_TOKEN"] = token
        start = perf_counter()
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [binary, "serve", "--data", data, "--listen=127.0.0.1:0", "--log-requests=false",
                 *flags], env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            self.port = self.wait_for_port()
            self.token = token or (data / "admin.token").read_text().strip()
            self.link = self.connect()
            self.wait_until_ready()
            self.link.call("GET", "/v1/me")
        except BaseException:
            self.process.kill()
            self.process.wait()
            raise
        self.start_seconds = perf_counter() - start

    def wait_for_port(self) -> int:
        give_up = perf_counter() + PATIENCE
        while not (listening := LISTENING.search(self.log.read_text())):
            if self.process.poll() is not None or perf_counter() > give_up:
                raise Failure(f"buffquill did not start:\n{self.log.read_text()}")
            sleep(0.0005)
        return int(listening[1])

    def wait_until_ready(self) -> None:
        """A node of a cluster listens before it has caught up."""
        give_up = perf_counter() + 5 * PATIENCE
        while True:
            try:
                self.link.call("GET", "/ready")
                return
            except Failure:
                if perf_counter() > give_up:
                    raise
                sleep(0.005)

    def connect(self) -> Connection:
        return Connection(self.port, self.token)

    def reconnect(self) -> None:
        """Replaces `link`, which the server closes when it has been idle for long."""
        self.link.close()
        self.link = self.connect()

    def revision(self) -> int:
        self.reconnect()
        return int(self.link.call("POST", "/v1/select", {"limit": 0}).value["revision"])

    def stop(self) -> None:
        self.link.close()
        self.process.terminate()
        if status := self.process.wait():
            raise Failure(f"buffquill ended with status {status}:\n{self.log.read_text()}")
