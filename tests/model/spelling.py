"""Spells the Nodes of expressions.py as BFQL, with only the parentheses that they need."""

from . import wire
from .expressions import Node
from .reference import COMPARISONS

OR, AND, NOT, SUM, PRODUCT, SIGN, OF, ATOM = range(8)
BINDING = {"or": OR, "and": AND, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "negate": SIGN,
           "of": OF}


def has_own_type(node):
    return has_own_type(node.parts[0]) if node.name == "of" else node.name != "wildcard"


class Speller:
    """For one request. The dice choose the case of names, and which literals go into `params`."""

    def __init__(self, dice, share_of_params=0.2):
        self.dice = dice
        self.share_of_params = share_of_params
        self.params = {}

    def word(self, name):
        return name.upper() if self.dice.random() < 0.05 else name

    def literal(self, kind, value, takes_type=False):
        """A time travels as a string, and needs a cast unless it takes the other side's type."""
        needs_cast = kind in ("datetime", "duration") and not takes_type
        if self.dice.random() >= self.share_of_params or needs_cast and isinstance(value, list):
            return wire.literal(kind, value)
        name = f"p{len(self.params)}"
        self.params[name] = wire.parameter(kind, value)
        return f"{kind}(${name})" if needs_cast else "$" + name

    def spell(self, node, at_least=OR):
        text = self.bare(node)
        return f"({text})" if BINDING.get(node.name, ATOM) < at_least else text

    def bare(self, node):
        spell = self.spell
        match node.name, *node.parts:
            case "literal", value:
                return self.literal(node.kind, value)
            case "tag" | "name", path:
                return path
            case "wildcard", name, _:
                return "*/" + name
            case "referrers", path:
                return f"{self.word('referrers')}({path})"
            case ("id" | "count(*)",):
                return node.name
            case "of", left, right:
                text = f"({spell(left)})" if left.name == "literal" else spell(left, ATOM)
                return f"{text} {self.word('of')} {spell(right, OF)}"
            case "negate", part:
                return "- " + spell(part, SIGN)
            case "+" | "-" | "*" | "/" as sign, left, right:
                return f"{spell(left, BINDING[sign])} {sign} {spell(right, BINDING[sign] + 1)}"
            case "and" | "or" as word, *parts:
                return f" {word} ".join(spell(part, AND) for part in parts)
            case "not" | "has" | "missing" as word, part:
                return f"{word} {spell(part, NOT)}"
            case "links to", link, condition:
                return f"{spell(link)} links to ({spell(condition)})"
            case name, left, Node("literal", (value,), kind) if name in COMPARISONS:
                return f"{spell(left)} {name} {self.literal(kind, value, has_own_type(left))}"
            case name, left, right if name in COMPARISONS:
                return f"{spell(left)} {name} {spell(right)}"
        return f"{self.word(node.name)}({', '.join(map(spell, node.parts))})"

    def fields(self, asked):
        """Spells each Node in a request's fields, however deep it lies."""
        if isinstance(asked, dict):
            return {name: self.fields(value) for name, value in asked.items() if value is not None}
        return self.spell(asked) if isinstance(asked, Node) else asked


def request(dice, asked):
    speller = Speller(dice)
    return {**speller.fields(asked), "params": speller.params}
