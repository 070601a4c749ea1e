"""Holds replies to the OpenAPI document. The harness calls it for the replies that tests get."""

import collections
import functools
import json
import re
from pathlib import Path

import jsonschema
import yaml

SOURCE = Path(__file__).resolve().parent.parent / "server" / "api" / "openapi.yaml"

# Validation is slow, so each client checks only so many bodies of a kind, and no large ones.
MAX_ALIKE, MAX_BYTES = 25, 8000


def closed(node):
    """Here a field that the document does not know is a fault, though clients must allow it."""
    if isinstance(node, list):
        return [closed(item) for item in node]
    if not isinstance(node, dict):
        return node
    extra = {"additionalProperties": False} if node.get("type") == "object" else {}
    return {**extra, **{str(key): closed(value) for key, value in node.items()}}


@functools.cache
def document():
    return closed(yaml.load(SOURCE.read_text(), yaml.CSafeLoader))


@functools.cache
def path_patterns():
    return [(re.compile(re.sub(r"\{\w+\}", "[^/]+", path)), path) for path in document()["paths"]]


@functools.cache
def declared_content(path, method, status):
    responses = document()["paths"][path][method]["responses"]
    response = responses.get(str(status)) or responses.get(f"{status // 100}XX")
    assert response, f"the document has no {status} for {method} {path}"
    if "$ref" in response:
        response = document()["components"]["responses"][response["$ref"].rpartition("/")[2]]
    return {media_type: jsonschema.Draft202012Validator(
        {**entry["schema"], "components": document()["components"]})
        for media_type, entry in response.get("content", {}).items()}


class Contract:
    def __init__(self):
        self.checked = collections.Counter()

    def check(self, method, url, reply):
        __tracebackhide__ = True
        target = url.partition("?")[0]
        path = next((path for pattern, path in path_patterns() if pattern.fullmatch(target)), None)
        if method.lower() not in document()["paths"].get(path, ()):
            return
        content = declared_content(path, method.lower(), reply.status)
        media_type = reply.headers.get_content_type()
        if "*/*" in content and (media_type not in content or "Accept-Ranges" in reply.headers):
            return  # A stored file, of any type.
        assert media_type in content or not (content or reply.body), f"undeclared type: {reply}"
        kind = path, method, reply.status
        if media_type.endswith(("/json", "+json")) and 0 < len(reply.body) <= MAX_BYTES:
            self.checked[kind] += 1
            if self.checked[kind] <= MAX_ALIKE:
                fault = next(content[media_type].iter_errors(json.loads(reply.body)), None)
                assert not fault, f"at {list(fault.path)}: {fault.message}: {reply}"
