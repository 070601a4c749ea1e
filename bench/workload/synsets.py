"""WordNet's synsets, and the links from each to its more general ones."""

from collections import defaultdict

from bench.workload.catalogue import wordnet_lines

Links = dict[str, list[str]]

HYPERNYMS = ("@", "@i")  # Of a kind, and of an instance.


def read_synsets() -> tuple[dict[str, str], Links]:
    """Each synset's first word, and its hypernyms. An id is a part of speech and an offset."""
    words, hypernyms = {}, {}
    for line in wordnet_lines():
        if line.startswith(" "):  # The licence.
            continue
        fields = line.partition(" | ")[0].split()
        synset, at = fields[2] + fields[0], 4 + 2 * int(fields[3], 16)
        pointers = range(at + 1, at + 1 + 4 * int(fields[at]), 4)
        words[synset] = fields[4]
        hypernyms[synset] = sorted({fields[each + 2] + fields[each + 1]
                                    for each in pointers if fields[each] in HYPERNYMS})
    return words, hypernyms


def inverse(links: Links) -> Links:
    turned = defaultdict(list)
    for source, targets in links.items():
        for target in targets:
            turned[target].append(source)
    return dict(turned)


def closure(links: Links, start: str) -> set[str]:
    """All that one or more links lead to."""
    reached: set[str] = set()
    frontier = {start}
    while frontier := {node for each in frontier for node in links.get(each, [])} - reached:
        reached |= frontier
    return reached
