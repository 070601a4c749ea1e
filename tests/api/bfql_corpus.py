"""The store that the BFQL tests query: each value sits on, or next to, a boundary of some query."""

from harness import blob


def file_of(mime):
    return blob(mime.encode(), mime)


# path: (type, {object id: value}). Lists make a tag many-valued.
TAGS = {
    # The tags that the published language uses in its examples.
    "library/title": ("string", {"moby": "Moby Dick", "calf": "moby dick", "pod": "Moby Dick II",
                                 "emma": "Emma"}),
    "library/author": ("string", {"moby": "Herman Melville", "calf": "MOBY Dick",
                                  "pod": "moby dick junior"}),
    "library/summary": ("string", {"moby": "All about whales.", "calf": "Baby whales, briefly",
                                   "pod": "WHALES and dolphins", "leaflet": "narwhales",
                                   "emma": "A matchmaker in Wales"}),
    "library/pages": ("integer", {"moby": 635, "calf": 99, "pod": 12, "leaflet": 100}),
    "library/audiobook": ("binary", {"moby": file_of("audio/mpeg"), "calf": file_of("audio/ogg"),
                                     "pod": file_of("Audio/MPEG; rate=44100"),
                                     "emma": file_of("video/mpeg"),
                                     "leaflet": file_of("audio/mpeg4-generic")}),
    "nicholas/rating": ("integer", {"moby": 6, "calf": 5, "leaflet": 10}),
    "terry/rating": ("integer", {"calf": 7, "pod": 8}),
    "nicholas/has_met": ("boolean", {"ann": True, "bob": False}),
    "game/score": ("integer", {"ann": 1000, "bob": 999, "cy": 1001}),
    "bookshop/delivery_weight_kg": ("float", {"calf": 1.2, "moby": 1.3, "emma": 1.5}),
    "employee/dob": ("datetime", {"ann": "1973-08-19", "bob": "1973-08-18T23:59:59Z",
                                  "cy": "1980-01-01"}),
    "employee/probation_period": ("duration", {"ann": "365d", "bob": "31536001s", "cy": "360s",
                                               "di": "12d"}),

    "has/and": ("integer", {"keywords": 1}),
    "2020-stats/12d": ("duration", {"digits": "12d"}),
    "2020-09-24/1234": ("integer", {"digits": 1}),
    "id/not": ("string", {"keywords": "id"}),
    "bücher/größe": ("integer", {"accents": 3}),
    "t/Text": ("string", {"capital": "x"}),
    "t/text": ("string", {
        "empty": "", "quote": 'say "hi"', "path": "C:\\temp", "tab": "C:\temp", "slash": "a\\",
        "percent": "100% a_b*", "cat": "the cat sat", "concat": "concatenate", "nul": "a\0b",
        "lines": "one\ntwo", "street": "straße", "sigma": "οδος", "composed": "caf\u00e9",
        "decomposed": "cafe\u0301", "dotted": "İzmir", "dotless": "ısı", "chinese": "白鲸记",
        "ligature": "ﬁsh", "syntax": 'x" or has t/text or t/text is "'}),
    "t/url": ("pointer", {"home": "https://example.org/", "page": "https://example.org/Page"}),
    "t/int": ("integer", {"min": -2**63, "minus": -5, "zero": 0, "three": 3, "even": 2**53,
                          "odd": 2**53 + 1, "max": 2**63 - 1}),
    "t/real": ("float", {"minus": -2.5, "zero": -0.0, "tiny": 1e-300, "three": 3.0,
                         "even": float(2**53), "max": float(2**63)}),
    "t/when": ("datetime", {"first": "0001-01-01", "midnight": "2020-09-24",
                            "utc": "2020-09-24T15:30:30Z", "micro": "2020-09-24T15:30:30.000001Z",
                            "west": "2020-09-24T23:30:30Z", "leap": "2024-02-29",
                            "last": "9999-12-31T23:59:59.999999Z"}),
    "t/span": ("duration", {"minus": "-2d", "zero": 0, "day": 86400}),
    "t/flag": ("boolean", {"yes": True, "no": False}),
    "t/file": ("binary", {"png": file_of("image/png"), "svg": file_of("image/svg+xml"),
                          "note": file_of("text/plain; charset=utf-8")}),
    "t/link": ("link", {"sequel": "moby", "third": "sequel", "loop": "loop", "dangling": "nobody"}),
    "t/links": ("link", {"shelf": ["emma", "moby"], "box": ["calf"]}),
    "t/ints": ("integer", {"wide": [1, 9], "one": [5]}),
    "t/words": ("string", {"wide": ["red", "green"], "one": ["RED"]}),
    "t/unused": ("string", {}),
}


def load(admin):
    objects = {}
    for path, (kind, values) in TAGS.items():
        admin.make_tag(path, kind, many=any(isinstance(v, list) for v in values.values()))
        for object_id, value in values.items():
            objects.setdefault(object_id, {})[path] = value
    for object_id, values in objects.items():
        admin.write(object_id, values)
    return admin
