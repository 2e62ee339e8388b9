"""The default backend: each node is a set of Linux namespaces that runs the host's FRR.

All of them live in one PID namespace, whose first process is the supervisor. When that exits, the
kernel ends every daemon, and the namespaces and wires go with them.
"""

import os
import re
import shlex
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...errors import CannotRunError
from ..host import locate, require, run, under_sudo
from ..node import RunningNode
from ..running import Lab
from ..ssh import check_ssh, enable_ssh
from ..topology import LabTopology, Node
from .supervisor import WAIT_FOR_OWNER, Supervisor

# Some machines let anybody make namespaces, but not use them.
_CHECK_RIGHTS = "ip link set lo up && unshare --mount-proc true || exit"
# Everything that FRR writes to is private to the node, and in memory. So is the list of accounts.
_NODE = """
set -e
read -r pid _ </proc/self/stat
mount -t proc proc /proc
for folder in /run /etc/frr /var/log /var/tmp /var/lib/frr; do
    [ ! -d "$folder" ] || mount -t tmpfs -o mode=755 lab "$folder"
done
chmod 1777 /var/tmp
mkdir /run/frr /var/log/frr
for list in passwd group; do
    cat "/etc/$list" >"/run/$list"
    mount --bind "/run/$list" "/etc/$list"
done
printf %s "$1" >/proc/sys/kernel/hostname || hostname "$1" || :
ip link set lo up
echo "$pid"
exec sleep infinity >/dev/null 2>&1
"""
# A user namespace has one user and one group, so FRR's become other names for those.
_ONE_USER = {"passwd": "frr:*:0:0::/:/bin/false\n", "group": "frr:x:0:frr\nfrrvty:x:0:frr\n"}
_OWN_FOLDERS = "chown -R frr:frr /etc/frr /run/frr /var/log/frr"


class Namespaces:
    """The `netns` backend."""

    def __init__(self, ssh: bool = False) -> None:
        self._ssh = ssh

    def supervisor(self, topology: LabTopology) -> Supervisor:
        """Make the namespaces that hold the whole lab."""
        require(["zebra", "vtysh", "ip", "nft", "unshare", "nsenter", "mount"])
        if self._ssh:
            check_ssh()
        unshare = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount"]
        advice = "The lab cannot make namespaces here. In a container, use: docker run --privileged"
        if os.geteuid():
            unshare += ["--user", "--map-root-user"]
            advice = f"This machine lets only root make namespaces. Run: {under_sudo()}"
        script = _CHECK_RIGHTS + WAIT_FOR_OWNER
        return Supervisor([*unshare, "sh", "-c", script, f"igptune-lab-{topology.name}"], advice)

    def start(self, topology: LabTopology, supervisor: Supervisor) -> dict[str, RunningNode]:
        """Make the nodes, wire them, and start FRR from each one's files."""
        outside = RunningNode(topology.name, supervisor.pid)
        running = {node.name: _make(node, outside) for node in topology.nodes}
        wiring = [
            f"link add name {a.interface} netns {running[a.node].pid} mtu {topology.mtu} type veth "
            f"peer name {b.interface} netns {running[b.node].pid} mtu {topology.mtu}\n"
            for a, b in topology.wires
        ]
        outside.net(["ip", "-batch", "-"], "".join(wiring))

        def boot(node: Node) -> None:
            inside = running[node.name]
            ends = [end for wire in topology.wires for end in wire if end.node == node.name]
            inside.net(
                ["ip", "-batch", "-"], "".join(f"link set dev {e.interface} up\n" for e in ends)
            )
            if node.files:
                _start_frr(node, inside)
            for command in node.commands:
                inside.run(shlex.split(command))

        _in_parallel(boot, topology.nodes)
        return running

    def open_ssh(self, lab: Lab, folder: Path) -> None:
        """Let the host's sshd answer for each router."""
        enable_ssh(lab, folder)


def _make(node: Node, outside: RunningNode) -> RunningNode:
    unshare = ["setsid", "--fork", "unshare", "--net", "--mount", "--uts"]
    said = run([*outside.enter("net", "pid"), *unshare, "sh", "-c", _NODE, "node", node.name])
    if not said.strip().isdigit():
        raise CannotRunError(f"cannot make the namespaces of {node.name}: {said}")
    inside = RunningNode(node.name, int(said))
    settings = [
        f"echo {value} >/proc/sys/{key.replace('.', '/')}" for key, value in node.sysctls.items()
    ]
    inside.net(["sh", "-ec", "\n".join(settings)])
    return inside


def _start_frr(node: Node, inside: RunningNode) -> None:
    for name, text in node.files.items():
        inside.path(f"/etc/frr/{name}").write_text(text, encoding="utf-8")
    for name, accounts in _ONE_USER.items() if os.geteuid() else ():
        path = inside.path(f"/run/{name}")
        path.write_bytes(accounts.encode() + path.read_bytes())
    daemons = [name for name in ("zebra", "mgmtd", "staticd", *node.daemons) if locate(name)]
    starts = [f"{name} -d -P 0 >/run/said 2>&1 || {{ cat /run/said; exit 1; }}" for name in daemons]
    inside.run(["sh", "-ec", "\n".join([_OWN_FOLDERS, *starts])])
    config = node.files["frr.conf"]
    if "set-overload-bit" in config:
        # In one commit, isisd would set the bit first, and so hold its LSP back for 30 s.
        timer = re.findall(r"(?m)^ *(?:router isis|lsp-gen-interval) .*", config)
        inside.run(["vtysh", "-c", "\n".join(["configure terminal", *timer])])
    inside.run(["vtysh", "--boot"])


def _in_parallel(work: Callable[[Node], None], nodes: Iterable[Node]) -> None:
    pool = ThreadPoolExecutor(2 * (os.cpu_count() or 1))
    try:
        list(pool.map(work, nodes))
    finally:
        pool.shutdown(cancel_futures=True)
