"""The discrete networks of Marco Scutari's bnlearn repository, as the package pgmpy ships them."""

import gzip
import re
from pathlib import Path
from typing import Any

import pyagrum as gum


def read_all(folder: str) -> dict[str, dict[str, Any]]:
    """Read the networks of the pgmpy that is installed in `folder`."""
    files = sorted(Path(folder, "pgmpy", "utils", "example_models").glob("*.bif.gz"))
    return {file.name.partition(".")[0]: _read(file) for file in files}


def _read(file: Path) -> dict[str, Any]:
    """Give each node's levels, parents and entries, in the order of an R array."""
    text = gzip.decompress(file.read_bytes()).decode()
    if file.name == "child.bif.gz":
        text = _disguise_labels(text)
    plain = file.with_suffix("")
    plain.write_text(text)
    network = gum.loadBN(str(plain))
    return {
        network.variable(node).name(): {
            "levels": [_reveal(label) for label in network.variable(node).labels()],
            "parents": list(network.cpt(node).names[1:]),
            "entries": network.cpt(node).toarray().ravel().tolist(),
        }
        for node in sorted(network.nodes())
    }


def _disguise_labels(text: str) -> str:
    """Spell labels such as `>=7.5` in hexadecimal, since pyAgrum's reader refuses them."""

    def spelled(match: re.Match[str]) -> str:
        return ", ".join("hex" + label.strip().encode().hex() for label in match[0].split(","))

    return re.sub(r"(?<=\] \{)[^}]+|(?<=^  \()[^)]+", spelled, text, flags=re.MULTILINE)


def _reveal(label: str) -> str:
    return bytes.fromhex(label[3:]).decode() if label.startswith("hex") else label
