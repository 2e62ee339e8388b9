"""Reads an exported lab as containerlab would, and stands in for `containerlab` and `docker`.

As a script, it runs the exported files in namespaces: exported.py STATE containerlab|docker ...
"""

import json
import re
import sys
from pathlib import Path

import yaml

from igptune.lab.backends.netns import Namespaces
from igptune.lab.backends.supervisor import dismiss
from igptune.lab.topology import End, LabTopology, Node


def read_export(path):
    """The topology in a .clab.yml file, which must follow containerlab's rules."""
    document = yaml.safe_load(path.read_text())
    assert set(document) == {"name", "topology"}
    assert re.fullmatch(r"[\w.-]+", document["name"], re.ASCII)
    topology = document["topology"]
    assert set(topology) == {"defaults", "nodes", "links"}
    assert topology["defaults"]["kind"] == "linux"
    assert re.fullmatch(r"\S+/frr:[\d.]+", topology["defaults"]["image"])
    nodes = tuple(_node(name, node, path.parent) for name, node in topology["nodes"].items())
    wires = []
    for link in topology["links"]:
        assert set(link) == {"endpoints", "mtu"}
        a, b = (End(*endpoint.split(":")) for endpoint in link["endpoints"])
        wires.append((a, b))
    ends = [end for wire in wires for end in wire]
    assert len(set(ends)) == len(ends)
    for end in ends:
        assert re.fullmatch(r"[^\s/]{1,15}", end.interface)
        assert end.node in topology["nodes"]
        assert end.interface != "eth0" or topology["defaults"]["network-mode"] == "none"
    (mtu,) = {link["mtu"] for link in topology["links"]}
    return LabTopology(document["name"], nodes, tuple(wires), mtu)


def _node(name, node, folder):
    assert re.fullmatch(r"[a-zA-Z0-9][a-zA-Z0-9._|-]*", name)
    assert set(node) <= {"binds", "sysctls", "exec"}
    files = {}
    for bind in node.get("binds", ()):
        source, target = bind.split(":")
        assert Path(target).parent == Path("/etc/frr")
        files[Path(target).name] = (folder / source).read_text()
    return Node(name, files, node.get("sysctls", {}), tuple(node.get("exec", ())))


def _stand_in(state, program, verb, *words):
    if program == "docker":
        assert (verb, *words[:2]) == ("inspect", "--format", "{{.State.Pid}}")
        sys.stdout.writelines(f"{json.loads(state.read_text())[name]}\n" for name in words[2:])
        return
    options = dict(zip(words[::2], words[1::2], strict=False))
    topology = read_export(Path(options["--topo"]))
    if verb == "deploy":
        supervisor = Namespaces().supervisor(topology)
        nodes = Namespaces().start(topology, supervisor)
        pids = {f"clab-{options['--name']}-{name}": node.pid for name, node in nodes.items()}
        state.write_text(json.dumps(pids | {options["--name"]: supervisor.pid}))
        supervisor.stay()
    else:
        assert verb == "destroy"
        dismiss(json.loads(state.read_text())[options["--name"]])


if __name__ == "__main__":
    _stand_in(Path(sys.argv[1]), *sys.argv[2:])
