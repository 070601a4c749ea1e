"""nats-server processes with JetStream, on loopback ports that outlive their restarts."""

import json
import os
import shutil
import socket
import subprocess
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from bench.failure import PATIENCE, Failure


def find_program() -> str:
    program = shutil.which("nats-server", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
    if program is None:
        raise Failure("there is no nats-server")
    return program


def reserve_port(cleanup: ExitStack) -> int:
    """A port that the kernel gives to nobody else, but on which a broker can still listen."""
    holder = cleanup.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return int(holder.getsockname()[1])


class Broker:
    """`config` may be changed while it is stopped."""

    def __init__(self, folder: Path, name: str, cleanup: ExitStack) -> None:
        self.name = name
        self.data = folder / name
        self.log = folder / f"{name}.log"
        self.port, self.route_port = reserve_port(cleanup), reserve_port(cleanup)
        self.url = f"nats://127.0.0.1:{self.port}"
        self.config: dict[str, Any] = {"server_name": name, "listen": f"127.0.0.1:{self.port}",
                                       "jetstream": {"store_dir": str(self.data)}}
        self.process: subprocess.Popen[bytes] | None = None
        cleanup.callback(self.kill)

    def start(self, config: Path | None = None) -> None:
        """Returns once it accepts clients. JetStream may still be electing its leaders."""
        if config is None:
            config = self.data.with_suffix(".conf")
            if interval := os.environ.get("BROKER_SYNC_INTERVAL"):  # From nats-server 2.10.
                self.config["jetstream"].setdefault("sync_interval", interval)
            config.write_text(json.dumps(self.config, indent=2, ensure_ascii=False) + "\n")
        with self.log.open("ab") as log:
            earlier = log.tell()
            # In a session of its own, so that Ctrl-C does not stop it before the nodes.
            self.process = subprocess.Popen([find_program(), "--config", config], stdout=log,
                                            stderr=log, stdin=subprocess.DEVNULL,
                                            start_new_session=True)
        give_up = monotonic() + PATIENCE
        while b"Server is ready" not in (printed := self.log.read_bytes()[earlier:]):
            if self.process.poll() is not None or monotonic() > give_up:
                raise Failure(f"{self.name} did not start:\n{printed.decode(errors='replace')}")
            sleep(0.01)

    def stop(self) -> None:
        if self.process is not None:
            self.process.terminate()
            try:
                self.process.wait(PATIENCE)
            finally:
                self.kill()

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.process = None


def make_brokers(folder: Path, count: int, cleanup: ExitStack,
                 route: Callable[[Broker, Broker], int] | None = None) -> list[Broker]:
    """Brokers that know each other, not yet started. `cleanup` kills them.

    `route` gives the port on which one reaches another. They then tell nobody their real addresses.
    """
    brokers = [Broker(folder, f"broker-{number + 1}", cleanup) for number in range(count)]
    for broker in brokers if count > 1 else []:
        ports = [route(broker, peer) if route else peer.route_port
                 for peer in brokers if peer is not broker]
        cluster: dict[str, Any] = {"name": "buffquill", "listen": f"127.0.0.1:{broker.route_port}",
                                   "routes": [f"nats-route://127.0.0.1:{port}" for port in ports]}
        if route:
            # no_advertise hides a broker only from clients. Its peers get a port that is shut.
            cluster |= {"no_advertise": True, "advertise": f"127.0.0.1:{reserve_port(cleanup)}"}
        broker.config["cluster"] = cluster
    return brokers
