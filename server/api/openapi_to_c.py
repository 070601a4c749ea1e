"""Turns openapi.yaml into the C array that is served: openapi_to_c.py YAML VERSION OUTPUT"""

import json
import sys
from pathlib import Path

import yaml

source, version, output = sys.argv[1:]
document = yaml.safe_load(Path(source).read_text(encoding="utf-8"))
del document["x-parts"]
document["info"]["version"] = version
text = json.dumps(document, separators=(",", ":")).encode()
rows = (",".join(map(str, text[at:at + 32])) for at in range(0, len(text), 32))
Path(output).write_text("static const char openapi_json[] = {\n" + ",\n".join(rows) + "};\n")
