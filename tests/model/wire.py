"""Spells the reference's values, edits and queries as the API does."""

import base64
import datetime
import hashlib

from .reference import NUMBER, Term

EPOCH = datetime.datetime(1970, 1, 1)
DAY = 86400


def term_out(term):
    fields = {"type": ["bnode", "uri", "literal", "literal"][term.rank], "value": term.text}
    if term.rank == NUMBER:
        fields["datatype"] = "http://www.w3.org/2001/XMLSchema#integer"
    elif term.suffix[1:]:
        fields["xml:lang" if term.suffix[0] == "@" else "datatype"] = term.suffix[1:]
    return {**fields, "graph": term.graph} if term.graph else fields


def value_out(kind, value):
    """As the server prints it, but for the zeros that may end a datetime's fraction."""
    if kind == "datetime":
        return (EPOCH + datetime.timedelta(microseconds=value)).isoformat() + "Z"
    if isinstance(value, Term):
        return term_out(value)
    if kind == "duration":
        return f"{value // DAY}d" if value and value % DAY == 0 else f"{value}s"
    if kind == "binary":
        return {"mime": value.mime, "size": len(value.content),
                "sha256": hashlib.sha256(value.content).hexdigest()}
    return value


def padded(kind, printed):
    """What the server printed, in the form that value_out gives."""
    if isinstance(printed, list):
        return [padded(kind, member) for member in printed]
    if kind == "datetime" and "." in printed:
        return printed[:-1].ljust(26, "0") + "Z"
    return float(printed) if kind == "float" else printed


def values_out(tag, values):
    members = [value_out(tag.kind, value) for value in values]
    return members if tag.many else members[0]


def value_in(kind, value):
    if kind == "binary":
        return {"mime": value.mime, "base64": base64.b64encode(value.content).decode()}
    return value_out(kind, value)


def edit_in(tag, edit):
    add, remove = ([value_in(tag.kind, value) for value in values]
                   for values in (edit.add, edit.remove))
    if edit.keep:
        return {"add": add, "remove": remove}
    if tag.many:
        return add
    return add[0] if add else None


def literal(kind, operand):
    if isinstance(operand, list):
        return "(" + ", ".join(literal(kind, member) for member in operand) + ")"
    if kind == "binary":
        return "mime:" + operand
    if kind == "regex":
        return '"' + operand.replace('"', '\\"') + '"'
    if isinstance(operand, str):
        return '"' + operand.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return str(value_out(kind, operand))


def parameter(kind, operand):
    if isinstance(operand, list):
        return [parameter(kind, member) for member in operand]
    return operand if kind == "binary" else value_out(kind, operand)


def query_fields(query, tags, dice):
    """The fields `where` and `params`. The dice choose which operands become parameters."""
    params = {}

    def grouped(part, loose):
        return f"({spell(part)})" if part[0] in loose else spell(part)

    def spell(node):
        match node:
            case ("and", *parts):
                return " and ".join(grouped(part, ["or"]) for part in parts)
            case ("or", *parts):
                return " or ".join(grouped(part, ["or"]) for part in parts)
            case ("not", part):
                return "not " + grouped(part, ["and", "or"])
            case ("links to", path, part):
                return f"{path} links to ({spell(part)})"
            case (name, path):
                return f"{name} {path}"
        name, path, operand = node
        kind = "regex" if "regex" in name else "string" if path == "id" else tags[path].kind
        text = literal(kind, operand)
        if "\0" in text or dice.random() < 0.3:
            text = f"$p{len(params)}"
            params[text[1:]] = parameter(kind, operand)
        return f"{path} {name} {text}"

    return {} if query is None else {"where": spell(query), "params": params}
