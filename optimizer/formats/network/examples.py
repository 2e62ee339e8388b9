"""The example networks that are installed with the package."""

import os
from importlib.resources import files
from pathlib import Path

from ...errors import InputError
from ...model.mistakes import quote, suggest
from ..atomic import write_file
from ..text import refusal

EXAMPLES = ("small", "backbone", "isp86")


def copy_example(name: str, folder: Path) -> list[str]:
    """Copy an example's files into `folder` and return their names. Overwrites nothing."""
    if name not in EXAMPLES:
        raise InputError(f"there is no example {quote(name)}. {suggest(name, EXAMPLES)}")
    example = files("igptune.inventory") / name
    sources = {item.name: item for item in example.iterdir() if item.is_file()}
    names = sorted(sources)
    if taken := [file for file in names if os.path.lexists(folder / file)]:
        raise refusal(folder, f"already holds {', '.join(taken)}", "Choose a new folder")
    for file in names:
        write_file(folder / file, sources[file].read_bytes())
    return names
