"""The committed store of format 1, its backup, and what they should hold."""

import datetime
import functools
import json
import lzma
from pathlib import Path

from .story_1 import SOON, story

FILES = Path(__file__).parent / "1"
FACTS = json.loads((FILES / "facts.json").read_text())
MODEL = story()
TOKENS = {name: {**token, "expires": FACTS[SOON] if token["expires"] == SOON else token["expires"]}
          for name, token in MODEL.tokens.items()}


@functools.cache
def unpacked(name):
    return lzma.decompress((FILES / f"{name}.xz").read_bytes())


def lay_out_store(data):
    data.mkdir(mode=0o700)
    (data / "data.mdb").write_bytes(unpacked("data.mdb"))
    return data


def microseconds(instant):
    since = datetime.datetime.fromisoformat(instant) - datetime.datetime.fromisoformat(
        "1970-01-01T00:00:00Z")
    return since // datetime.timedelta(microseconds=1)


def is_during(revision, time):
    """Whether the time lies between the sending of that revision's request and its reply."""
    before, after = FACTS["times"][str(revision)]
    return microseconds(before) <= time <= microseconds(after)


def revision_of_token(name):
    return next(revision for revision, request in MODEL.requests.items()
                if request.url.endswith("/tokens") and request.value["name"] == name)
