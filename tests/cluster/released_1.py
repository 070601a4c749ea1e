"""The streams of a cluster of the first release, and what a node of it held.

This made protocol_1.json.xz, which is never made again:

    PYTHONPATH=.:tests /usr/bin/python3 -m cluster.released_1 NEW_FILE
"""

import base64
import json
import lzma
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from faults.stores import QUERIES, fill

from .protocol_1 import SUBJECTS, Message, messages_of
from .rig import Rig, wait_until

FILE = Path(__file__).with_name("protocol_1.json.xz")
TRIG = """@prefix : <http://e.example/> .
:emma :by [ :name "Jane"@en ; :born "1775-12-16"^^<http://www.w3.org/2001/XMLSchema#date> ] .
:shelf { :emma :year 1815 ; :beside _:other . _:other :in ( 1.5 "two" ) }
_:draft { :emma :year 1814 }
"""


def play(rig):
    """Leaves a trimmed log, a snapshot, and changes since with every effect. Gives the node."""
    rig.start(max_payload=1 << 14)
    node = fill(rig.add_node(cluster_snapshot_bytes="16KiB"), count=20)

    def is_trimmed():
        node.admin.write("filler", {"t/text": f"{node.admin.revision()} " * 2000})
        return rig.log_state()["first_seq"] > 1 and node.metric("cluster_snapshots_taken_total") > 1

    wait_until(is_trimmed)
    admin = node.restart(cluster_snapshot_bytes="1GiB").ready().admin
    admin.post("/v1/import?format=trig&create_tags=true", body=TRIG).ok()
    admin.write("o5", {"t/text": "word7 over several messages " * 1000, "t/next": "o1"})
    admin.patch("/v1/objects/o5", {"t/number": "an empty entry"}).problem(400)
    admin.delete("/v1/tags/e/beside?force=true").ok()
    admin.delete("/v1/objects/o6").ok()
    return node


def facts(admin):
    return {"revision": admin.revision(),
            "quads": sorted(admin.get("/v1/export?format=nquads").ok().text.splitlines()),
            "queries": {query: admin.ids(query) for query in QUERIES}}


def streams_of(rig):
    return {stream: messages_of(rig.brokers[0], stream) for stream in SUBJECTS}


def load():
    """Gives the streams, and the facts."""
    saved = json.loads(lzma.decompress(FILE.read_bytes()))
    return {stream: [Message(sequence, subject, base64.b16decode(data))
                     for sequence, subject, data in saved[stream]]
            for stream in SUBJECTS}, saved["facts"]


def main(out):
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        rig = Rig(Path(scratch), 1, {}, cleanup)
        node = play(rig)
        saved = {"facts": facts(node.admin)}
        node.check()
        for stream, messages in streams_of(rig).items():
            saved[stream] = [[*message[:2], base64.b16encode(message.data).decode()]
                             for message in messages]
    out.write_bytes(lzma.compress(json.dumps(saved).encode(), preset=9))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
