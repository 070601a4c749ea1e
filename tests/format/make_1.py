"""Made the files in 1/, with the first release. No test runs this, and they are never made again.

    cd tests && /usr/bin/python3 -m format.make_1 NEW_DIRECTORY
"""

import datetime
import json
import lzma
import sys
import tempfile
import time
from pathlib import Path

from harness import ADMIN_TOKEN, PATIENCE, Server
from receiver import Receiver

from .story_1 import SOON, story


def now(ahead=0):
    instant = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=ahead)
    return instant.isoformat()


def wait_until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def play(model, server, receiver):
    """Gives what the model cannot know: the tokens, and the times around each revision."""
    facts = {"tokens": {"initial": ADMIN_TOKEN}, "times": {}}

    def webhook_state():
        return server.admin.get("/v1/webhooks/news").ok().json["state"]

    for revision, (user, method, url, value) in model.requests.items():
        if url.endswith("/tokens") and value["expires"] == SOON:
            facts[SOON] = now(ahead=5)[:19] + "Z"
            value = {**value, "expires": facts[SOON]}
        if "/webhooks/" in url and value["url"] is None:
            value = {**value, "url": receiver.url}
        elif "/webhooks/" in url:
            wait_until(lambda: webhook_state()["delivered"] == 1)
        client = server.client(facts["tokens"]["initial" if user == "admin" else user])
        before = now()
        reply = client.request(method, url, body=value and json.dumps(value)).ok().json
        facts["times"][revision] = [before, now()]
        client.close()
        assert reply["revision"] == revision, (url, reply)
        if "token" in reply:
            facts["tokens"][value["name"]] = reply["token"]
        if revision == model.horizon:
            server.restart(history_retention="1s")
            wait_until(lambda: server.admin.get("/v1/changes").json["horizon"] == revision)
            server.restart(history_retention="forever")
    wait_until(lambda: webhook_state()["failures"])
    return facts


def main(out):
    out.mkdir()
    with tempfile.TemporaryDirectory() as scratch, Receiver() as receiver:
        server = Server(scratch, env={"no_proxy": "*"}, webhook_retry=60).start()
        try:
            facts = play(story(), server, receiver)
            backup = server.admin.get("/v1/backup").ok().body
            server.check()
        finally:
            server.close()
        for name, content in {"data.mdb": (server.data / "data.mdb").read_bytes(),
                              "backup": backup}.items():
            (out / f"{name}.xz").write_bytes(lzma.compress(content, preset=9))
    (out / "facts.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
