"""Spells out today's public names and shapes, as lines that stay true while nothing is broken."""

import re

from harness import CHECKOUT, command_helps, run_binary


class Api:
    """Reads an OpenAPI document. A shared schema is spelt out once for each way that it travels."""

    def __init__(self, document):
        self.document = document
        self.visited = set()

    def resolve(self, node):
        if "$ref" not in node:
            return node
        *_, section, name = node["$ref"].split("/")
        return self.document["components"][section][name]

    def schema(self, way, place, node):
        """`way` is "takes" or "gives"."""
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            yield f"{place}: {name}"
            if (way, name) not in self.visited:
                self.visited.add((way, name))
                yield from self.schema(way, f"schema {name} {way} ", self.resolve(node))
            return
        kinds = node.get("type", [])
        kinds = [kinds] if isinstance(kinds, str) else kinds
        required = node.get("required", [])
        # What is taken may widen, but need nothing more. What is given may grow, but keep its type.
        if way == "takes":
            yield from (f"{place}: {kind}" for kind in kinds)
            if "properties" in node:
                yield f"{place} needs just [{', '.join(sorted(required))}]"
        elif kinds:
            yield f"{place}: {' or '.join(kinds)}"
        yield from (f"{place} = {choice}" for choice in node.get("enum", []))
        for name, field in node.get("properties", {}).items():
            yield from self.schema(way, f"{place}.{name}", field)
            if way == "gives" and name in required:
                yield f"{place}.{name} always"
        for key, mark in (("items", "[]"), ("additionalProperties", ".*")):
            if isinstance(node.get(key), dict):
                yield from self.schema(way, place + mark, node[key])
        for alternative in node.get("anyOf", []):
            yield from self.schema(way, place, alternative)

    def content(self, way, place, holder):
        for media_type, entry in holder.get("content", {}).items():
            if media_type.endswith("json") and entry["schema"].get("type") != "string":
                yield from self.schema(way, f"{place} ", entry["schema"])
            else:
                yield f"{place} {media_type}"

    def operation(self, route, parameters, operation):
        yield f"{route} is {operation['operationId']}"
        parameters = [self.resolve(one) for one in parameters + operation.get("parameters", [])]
        named = [one for one in parameters if one["in"] != "path"]
        needed = sorted(one["name"] for one in named if one.get("required"))
        body = operation.get("requestBody", {})
        needed += ["a body"] if body.get("required") else []
        yield f"{route} needs just [{', '.join(needed)}]"
        for one in named:
            yield from self.schema("takes", f"{route} takes {one['in']} {one['name']}",
                                   one["schema"])
        yield from self.content("takes", f"{route} takes", body)
        for status, response in operation["responses"].items():
            if status.isdigit():
                place, response = f"{route} gives {status}", self.resolve(response)
                yield place
                yield from (f"{place} header {name}" for name in response.get("headers", {}))
                yield from self.content("gives", place, response)

    def lines(self):
        yield from self.content("gives", "an error gives",
                                self.document["components"]["responses"]["Problem"])
        for path, item in self.document["paths"].items():
            for method in item.keys() - {"parameters"}:
                yield from self.operation(f"{method.upper()} {path}", item.get("parameters", []),
                                          item[method])


def api_lines(document):
    return {re.sub(" +", " ", line).replace(" :", ":") for line in Api(document).lines()}


def command_lines():
    """The flags of `serve` are the settings, and so the variables too."""
    for command, text in command_helps().items():
        for short, flag, value in re.findall(r"^  (?:(-\w), )?(--[a-z-]+)( \S)?", text, re.M):
            yield f"buffquill {command} {flag}{' VALUE' if value else ''}"
            if short:
                yield f"buffquill {command} {short} is {flag}"
        yield f"buffquill {command}"
    for status in re.findall(r"^\.B (\d+)$", run_binary("manual").stdout, re.M):
        yield f"exit status {status}"


def source_lines():
    """No one server shows every error and every metric, so these are read from their tables."""
    errors = (CHECKOUT / "server" / "formats" / "problem.c").read_text()
    metrics = (CHECKOUT / "server" / "api" / "routes" / "metrics.c").read_text()
    for status, code in re.findall(r'= \{(\d+), "(\w+)"', errors):
        yield f"error {code} is {status}"
    for name in re.findall(r'add_\w+\(out, "(\w+)"', metrics):
        yield f"metric {name}"


def surface(document):
    return api_lines(document) | {*command_lines(), *source_lines()}
