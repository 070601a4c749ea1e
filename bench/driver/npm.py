"""Packages from npm, installed once in the work folder."""

import json
import subprocess
from pathlib import Path

from bench.failure import Failure
from bench.table import progress


def install(prefix: Path, package: str, version: str, advice: str = "") -> Path:
    """Gives the package's folder. Each needs its own prefix, where npm removes any other."""
    folder = prefix / "node_modules" / package
    manifest = folder / "package.json"
    if manifest.exists() and json.loads(manifest.read_text())["version"] == version:
        return folder
    progress(f"installing {package} {version} in {prefix}")
    if subprocess.run(["npm", "install", f"--prefix={prefix}", "--no-save", "--no-package-lock",
                       "--ignore-scripts", "--no-audit", "--no-fund", f"{package}@{version}"],
                      stdout=subprocess.DEVNULL).returncode != 0:
        raise Failure(f"npm could not install {package}{advice}")
    return folder
