"""Asks JetStream's API one question at a time, over NATS's text protocol."""

import json
import socket
import uuid
from time import monotonic, sleep
from typing import Any

from bench.cluster.brokers import Broker
from bench.failure import PATIENCE, Failure

LOG, SNAPSHOTS = "buffquill_log", "buffquill_snapshots"

# A request that meets an election is never answered, so it is made again after this many seconds.
RETRY = 2


def request(broker: Broker, subject: str, body: bytes) -> Any:
    """The reply's JSON, or None if none comes in time."""
    inbox = f"_INBOX.{uuid.uuid4().hex}"
    try:
        with (socket.create_connection(("127.0.0.1", broker.port), RETRY) as link,
              link.makefile("rb") as lines):
            link.sendall(f'CONNECT {{"verbose":false}}\r\nSUB {inbox} 1\r\n'
                         f"PUB {subject} {inbox} {len(body)}\r\n".encode() + body + b"\r\n")
            for line in lines:
                if line.startswith(b"MSG "):
                    return json.loads(lines.read(int(line.split()[-1])))
    except OSError:
        pass
    return None


def ask(broker: Broker, question: str, **fields: Any) -> Any:
    """Asks $JS.API.`question` until JetStream is there to answer it."""
    body = json.dumps(fields).encode() if fields else b""
    give_up = monotonic() + PATIENCE
    while True:
        reply = request(broker, f"$JS.API.{question}", body)
        if reply is not None and reply.get("error", {}).get("code") != 503:
            return reply
        if monotonic() > give_up:
            raise Failure(f"{broker.name} answered {question} with {reply}")
        sleep(0.05)


def stream_leader(brokers: list[Broker], stream: str = LOG) -> Broker:
    """The broker that leads the stream, once all of them are up to date with it."""
    give_up = monotonic() + PATIENCE
    while monotonic() < give_up:
        group = ask(brokers[0], f"STREAM.INFO.{stream}").get("cluster", {})
        current = [replica for replica in group.get("replicas", []) if replica["current"]]
        if group.get("leader") and len(current) == len(brokers) - 1:
            return next(broker for broker in brokers if broker.name == group["leader"])
        sleep(0.05)
    raise Failure(f"the replicas of {stream} did not settle: {group}")
