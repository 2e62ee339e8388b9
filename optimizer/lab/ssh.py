"""SSH to the routers of a lab in namespaces, to rehearse a push.

Nothing listens on a port. For each connection, a ProxyCommand starts the host's sshd inside the
router's namespaces, with keys and an account that exist only there.
"""

import os
import shlex
from pathlib import Path

import yaml

from ..formats.atomic import write_file
from .host import locate, needs_root, require
from .node import RunningNode
from .running import Lab

HOSTS, CONFIG, KNOWN_HOSTS, KEY = FILES = ("hosts.yaml", "ssh_config", "known_hosts", "id_ed25519")

_USER = "igptune-lab"
_SETTINGS = f"""\
HostKey /run/ssh/host
AuthorizedKeysFile /run/ssh/authorized_keys
AllowUsers {_USER}
AuthenticationMethods publickey
PermitRootLogin prohibit-password
DisableForwarding yes
PrintLastLog no
SetEnv PATH=/usr/sbin:/usr/bin:/sbin:/bin VTYSH_HISTFILE=/dev/null
"""
_INSTALL = f"""
mkdir -p /run/sshd /run/ssh
echo '{_USER}:*:0:0::/run/ssh:/bin/sh' >>/run/passwd
cat >/run/ssh/authorized_keys
ssh-keygen -q -t ed25519 -N '' -C '' -f /run/ssh/host
cat /run/ssh/host.pub
"""


def check_ssh() -> None:
    """Stop unless this machine's sshd can be run."""
    require(["sshd", "ssh-keygen"])
    if os.geteuid():
        raise needs_root("--ssh needs root, as sshd does")


def enable_ssh(lab: Lab, folder: Path) -> None:
    """Set up sshd on every router, and write what a client needs into `folder`."""
    folder = folder.resolve()
    public = _make_key(next(iter(lab.routers.values())), folder / KEY)
    extras = {
        "key_file": str(folder / KEY),
        "alt_key_file": str(folder / KNOWN_HOSTS),
        "ssh_config_file": str(folder / CONFIG),
    }
    hosts, known, entries = {}, [], []
    for router, node in lab.routers.items():
        address = f"{node.name.lower()}.lab.example"
        known.append(f"{address} {node.run(['sh', '-ec', _INSTALL], public).strip()}\n")
        node.path("/run/ssh/settings").write_text(_SETTINGS)
        sshd = [locate("sshd"), "-i", "-f", "/run/ssh/settings", "-E", "/var/log/sshd.log"]
        entries.append(
            f"Host {node.name} {address}\n  HostName {address}\n"
            f"  ProxyCommand {shlex.join([*node.enter(), *sshd])}\n"
        )
        hosts[router] = {
            "hostname": address,
            "username": _USER,
            "platform": "frr",
            "connection_options": {"netmiko": {"extras": dict(extras)}},
        }
    entries.append(
        f'Host *\n  User {_USER}\n  IdentitiesOnly yes\n  IdentityFile "{folder / KEY}"\n'
        f'  UserKnownHostsFile "{folder / KNOWN_HOSTS}"\n'
    )
    write_file(folder / CONFIG, "".join(entries))
    write_file(folder / KNOWN_HOSTS, "".join(known))
    write_file(folder / HOSTS, yaml.safe_dump(hosts, sort_keys=False, allow_unicode=True))


def _make_key(node: RunningNode, path: Path) -> str:
    """Write the client's private key, and give its public one."""
    node.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "", "-f", "/run/client"])
    write_file(path, node.path("/run/client").read_bytes(), mode=0o600)
    node.path("/run/client").unlink()
    return node.path("/run/client.pub").read_text()
