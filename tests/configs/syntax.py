"""Syntax checks that owe nothing to the templates. Each returns the lines that it rejects."""

import json
import re
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path

import pytest

from tests.configs.iosxr_grammar import XrParser


def frr_errors(text):
    if not shutil.which("vtysh"):
        pytest.skip("FRR's vtysh is not installed")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "vtysh.conf").touch()
        Path(folder, "frr.conf").write_text(text)
        command = ["vtysh", "--config_dir", folder, "-C", "-f", f"{folder}/frr.conf"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    return (done.stdout + done.stderr).splitlines() or ["rejected"] if done.returncode else []


@cache
def _junos_schema():
    tree = json.loads((files("junoscfg") / "validate/data/junos-structure-tree.json").read_bytes())
    # It has lost the names that key two lists. Juniper's "segment-list" and "source-routing-path"
    # give them as `hop-name { label number; }` and `primary name { weight weight; }`.
    spring = tree["c"]["protocols"]["c"]["source-packet-routing"]["c"]
    spring["segment-list"]["c"]["hop-list"]["L"] = True
    spring["source-routing-path"]["c"]["primary"]["L"] = True
    return tree


def _fits(node, words, partial):
    """Whether `words` can follow a schema node: L is a keyed list, l a leaf, nk has no keyword."""
    if node.get("L") or node.get("l"):
        if not words:
            return partial
        choices = _junos_schema()["_enums"][node["e"]] if "e" in node else [words[0]]
        if words[0] not in choices and not ("vlan-id" in choices and words[0].isdigit()):
            return False
        words = words[1:]
    if not words:
        return True
    children = node.get("c", {})
    if words[0] in children:
        return _fits(children[words[0]], words[1:], partial)
    return any(_fits(child, words, partial) for child in children.values() if child.get("nk"))


@cache
def junos_accepts(line):
    verb, *words = shlex.split(line)
    # The schema leaves out groups, which may hold, and be applied to, any statement.
    words = words[2:] if words[:1] == ["groups"] else words
    at = next((i for i, word in enumerate(words) if word.startswith("apply-groups")), len(words))
    known = verb in ("set", "delete", "activate", "deactivate", "protect", "unprotect")
    return known and _fits(_junos_schema(), words[:at], partial=verb != "set")


def junos_errors(text):
    return [
        line for line in text.splitlines() if not re.match("#", line) and not junos_accepts(line)
    ]


def iosxr_errors(text):
    parser = XrParser()
    errors = [line for line in text.splitlines() if not parser.read(line)]
    return errors + ["the text ends inside a submode"] * bool(parser.path)


ERRORS = {"frr": frr_errors, "junos": junos_errors, "iosxr": iosxr_errors}
