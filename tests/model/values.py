"""Random values. They come in runs of one style, because a column block picks its encoding from
the values that lie together in it: their range, common divisor, decimals and repeats."""

import math

from .reference import BLANK, IRI, NUMBER, TEXT, Blob, Term
from .wire import DAY

RANGES = {
    "integer": (-2**63, 2**63 - 1),
    "datetime": (-62135596800 * 10**6, 253402300800 * 10**6 - 1),
    "duration": (-2**63, 2**63 - 1),
}
ODD_FLOATS = [0.0, 0.1, 0.30000000000000004, -1.5, 5e-324, 1e-7, 1e22, 2.0**53, 2.0**63, -2.0**63,
              1.7976931348623157e308, -1.7976931348623157e308]
MIMES = ["image/png", "IMAGE/PNG", "image/jpeg", "text/plain; charset=utf-8", "audio/mpeg"]

WORDS = [
    "a", "I", "of", "the", "The", "whale", "Whales", "WHALE", "narwhal", "sea", "season", "x1",
    "aaa", "aaaa", "abab", "2020", "3.14", "o'clock", "snake_case", "C:\\temp", '"quoted"', "...",
    "antidisestablishmentarianism", "Donaudampfschifffahrtsgesellschaftskapitän", "straße",
    "STRASSE", "Maße", "οδος", "ΟΔΟΣ", "σοφός", "İstanbul", "istanbul", "ısı", "caf\u00e9",
    "cafe\u0301", "CAFÉ", "q\u0323\u0307", "ﬁsh", "Кит", "白鲸记", "鲸", "我们在海上看见了一头白色的鲸鱼",
    "고래", "\u1100\u1169래", "🐋", "nul\0byte", "https://example.org/a/b?c=d",
]
SEPARATORS = [" "] * 12 + [", ", ". ", "-", "", "  ", "\n", "—", "。", "!?"]


def word(dice):
    """Mostly a common word; else one of thousands of rare ones, or a hash."""
    luck = dice.random()
    if luck < 0.7:
        return dice.choice(WORDS)
    return f"w{dice.randrange(5000)}x" if luck < 0.97 else f"{dice.getrandbits(128):x}"


def sentence(dice, words):
    return "".join(word(dice) + dice.choice(SEPARATORS) for _ in range(words - 1)) + word(dice)


def text_near_limit(dice):
    """A few bytes either side of the size at which a string is stored apart."""
    text = sentence(dice, 40)[:200]
    return text + "z" * (1000 + dice.randint(-2, 2) - len(text.encode()))


def string_style(dice, bulky):
    few = [sentence(dice, dice.randint(1, 3)) for _ in range(dice.choice([1, 3, 300]))]
    shared = sentence(dice, 150)
    styles = [
        lambda: dice.choice(few),
        lambda: dice.choice(["", "the", "The", "straße", "STRASSE"]),
        lambda: word(dice),
        lambda: sentence(dice, dice.randint(1, 4)),
    ]
    if bulky:
        styles += [
            lambda: sentence(dice, 20),
            lambda: text_near_limit(dice) if dice.random() < 0.2 else word(dice),
            lambda: shared + word(dice) if dice.random() < 0.1 else dice.choice(few),
            lambda: sentence(dice, 700 if dice.random() < 0.02 else 8),
        ]
    return dice.choice(styles)


def whole_number_style(dice, kind):
    low, high = RANGES[kind]
    base = dice.choice([0, 0, -100, 1_600_000_000 * 10**6, low, high - 300])
    step = dice.choice([1, 1, 1, 5, DAY, 10**6, DAY * 10**6])
    spread = dice.choice([1, 2, 10, 255, 256, 257, 2**16, 2**16 + 1, 2**32, 2**32 + 1])
    climbing = iter(range(2**62))
    draw = dice.choice([
        lambda: base + step * dice.choice([0, spread - 1, dice.randrange(spread)]),
        lambda: base + step * dice.randrange(spread),
        lambda: base + step * next(climbing),
        lambda: dice.randint(low, high),
        lambda: dice.choice([low, high, 0, -1, 2**53 + 1]) if dice.random() < 0.01 else base,
    ])
    return lambda: min(draw(), high)


def float_style(dice):
    scale, spread = 10 ** dice.randrange(5), dice.choice([3, 200, 10**5, 10**12])
    return dice.choice([
        lambda: dice.randint(-spread, spread) / scale,
        lambda: dice.choice(ODD_FLOATS) if dice.random() < 0.01 else dice.randrange(spread) / scale,
        lambda: math.ldexp(dice.uniform(-1, 1), dice.randint(-80, 80)),
        lambda: dice.choice(ODD_FLOATS),
    ])


def term_style(dice, bulky):
    text, spread = string_style(dice, bulky), dice.choice([2, 50, 10**6])
    graphs = dice.choice([[""], ["", "urn:the:whale"]])

    def draw():
        number = dice.randrange(spread)
        return Term(*dice.choice([
            (BLANK, 0, f"b{number}", ""),
            (IRI, 0, f"https://example.org/{number}", ""),
            (NUMBER, number, dice.choice(["", "0"]) + str(number), ""),
            *[(TEXT, 0, text(), dice.choice(["@en", "@en-GB", "^", "^urn:sea"]))] * 3,
        ]), dice.choice(graphs))

    return draw


def style(dice, kind, pick_id, bulky=True):
    """A function that gives one value after another. `bulky` allows long strings."""
    if kind in RANGES:
        return whole_number_style(dice, kind)
    if kind == "float":
        return float_style(dice)
    if kind == "string":
        return string_style(dice, bulky)
    if kind == "term":
        return term_style(dice, bulky)
    if kind == "boolean":
        share = dice.choice([0, 0.01, 0.5, 1])
        return lambda: dice.random() < share
    if kind == "link":
        hubs = [pick_id() for _ in range(3)]
        return dice.choice([pick_id, lambda: dice.choice(hubs)])
    spread = dice.choice([2, 50, 10**6])
    if kind == "pointer":
        return lambda: f"https://example.org/{dice.choice(['a', 'A/b'])}?{dice.randrange(spread)}"
    return lambda: Blob(dice.choice(MIMES), b"\xff\0" * (dice.randrange(spread) % 40))
