"""Rendered files against those in golden/. UPDATE_GOLDEN=1 rewrites them; read the diff."""

import os
from pathlib import Path


def assert_golden(name, files):
    text = "".join(f"==> {file} <==\n{content}" for file, content in sorted(files.items()))
    path = Path(__file__).with_name("golden") / f"{name}.txt"
    if os.environ.get("UPDATE_GOLDEN"):
        path.write_text(text)
    assert text == path.read_text()
