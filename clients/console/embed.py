"""Turns a folder into the table of files that console.c serves: embed.py FOLDER OUTPUT DEPFILE"""

import hashlib
import sys
from pathlib import Path

MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}


def literal(content: bytes) -> str:
    """A C string. `?` is escaped since it may start a trigraph."""
    def spell(byte: int) -> str:
        return chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}"
    return "\n".join(f'"{"".join(map(spell, line))}"' for line in content.splitlines(True) or [b""])


def row(file: Path, folder: Path) -> str:
    content = file.read_bytes()
    digest = hashlib.sha256(content).hexdigest()[:16]
    name = literal(file.relative_to(folder).as_posix().encode())
    return (f'{{{name}, "{MEDIA_TYPES[file.suffix]}", 0x{digest}u, {len(content)},\n'
            f"{literal(content)}}},\n")


def main(folder: Path, output: Path, depfile: Path) -> None:
    entries = sorted(folder.rglob("[!.]*"))
    files = [entry for entry in entries if entry.suffix in MEDIA_TYPES]
    output.write_text("".join(row(file, folder) for file in files))
    # A folder changes when a file is added to it, so the build needs no list of them.
    inputs = [folder, *filter(Path.is_dir, entries), *files]
    names = [str(path).replace(" ", "\\ ") for path in (output, *inputs)]
    depfile.write_text(f"{names[0]}: {' '.join(names[1:])}\n")


main(*map(Path, sys.argv[1:]))
