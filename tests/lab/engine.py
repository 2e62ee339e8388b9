"""A Docker engine and containerlab in namespaces of their own, from what `make test` installs.

Nothing in there can reach the machine's own Docker, labs, hosts file or network.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.commands import run_command
from tests.lab.support import eventually, needs

TOOLS = Path(__file__).parents[2] / ".tools"
CONTAINERLAB = TOOLS / "containerlab-0.81.0" / "containerlab"
IMAGE, SSH_IMAGE, NO_TUNNELS = "frr:plain", "frr:ssh", "frr:no-tunnels"
USER = 61234  # who is in the groups docker and clab_admins
DOCKER, ADMINS = 61235, 61236

_ENGINE = """
set -e
ip link set lo up
for folder in /run /etc/ssh/ssh_config.d /etc/docker; do
    [ ! -d $folder ] || mount -t tmpfs -o mode=755 none $folder
done
for file in hosts passwd group; do mount --bind "$1/$file" /etc/$file; done
mkdir /run/cgroup /run/proc /run/view
mount --rbind /sys/fs/cgroup /run/cgroup
mount -t sysfs none /sys
mount --rbind /run/cgroup /sys/fs/cgroup
mount -t tmpfs -o mode=755 none "$1/bin"
install -m 4755 "$2" "$1/bin"
containerd --config "$1/containerd.toml" --root "$1/containerd" >"$1/log" 2>&1 &
until [ -S /run/containerd/containerd.sock ]; do sleep 0.1; kill -0 $!; done
dockerd --config-file "$1/daemon.json" --containerd /run/containerd/containerd.sock \
    --data-root "$1/data" --cgroup-parent "$3" --iptables=false --ip6tables=false >>"$1/log" 2>&1 &
exec unshare --mount sh -ec "$4"
"""
# containerlab stops where the kernel has no /proc/modules. It then sees a /proc of links that does.
_CLIENTS = """
mount --rbind /proc /run/proc
if [ ! -e /proc/modules ]; then
    if printf '6.14\\n%s\\n' "$(uname -r)" | sort -CV; then
        echo 32768 >/proc/sys/kernel/pid_max  # which is this namespace's own since then
    fi
    { ls /proc | grep -v '^[0-9]'; seq 32768; } | sed 's,^,/run/proc/,' | xargs ln -s -t /run/view
    touch /run/view/modules
    mount --bind /run/view /proc
fi
echo ready
read -r _
"""
# Without the two fifths of the tree that no router reads.
_IMPORT = """
tar -C "$0" -c --exclude=./var/lib/apt \\
    --exclude=./usr/share/doc --exclude=./usr/share/locale --exclude=./usr/share/man . |
    docker import - debian
"""
# As FRR's own image starts, and as containerlab's manual describes the one with an SSH server.
# Unlike that one, this keeps its default route, which shows whether the lab removes it.
_START = ". /usr/lib/frr/frrcommon.sh; /usr/lib/frr/watchfrr $(daemon_list)"
_WITH_SSH = (
    "useradd -m -s /usr/bin/vtysh -G frr,frrvty admin; mkdir -p /run/sshd; "
    "ssh-keygen -q -t ed25519 -N '' -f /etc/ssh/ssh_host_ed25519_key; /usr/sbin/sshd; "
)
_REFUSE_TUNNELS = """
cat >/usr/local/bin/ip <<'END'
#!/bin/sh
case "$*" in *vxlan*) echo "Error: Unknown device type." >&2; exit 2; esac
exec /usr/bin/ip "$@"
END
chmod +x /usr/local/bin/ip
"""


def _obstacle():
    if os.geteuid():
        return "containerlab's tests need root"
    if not CONTAINERLAB.exists():
        return "containerlab is not in .tools. `make test` builds it, where there is Go"
    if not (TOOLS / "engine").exists() or not (TOOLS / "debian-13").exists():
        return "Docker or Debian 13 is not in .tools. `make test` gets them with apt"
    return ""


needs_engine = needs(_obstacle(), "containers")


class Engine:
    """Runs commands beside the engine whose clients' namespaces the process `pid` is in."""

    def __init__(self, pid, environment):
        self.pid, self.environment = pid, environment

    def with_home(self, home):
        return Engine(self.pid, self.environment | {"HOME": str(home)})

    def words(self, *command, cwd, groups=None):
        """With `groups`, the command runs as `USER`, in those."""
        enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--pid"]
        if groups is not None:
            # The right to read lets that user run a Python that is in root's home.
            reads = "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"
            member = f"--groups={','.join(map(str, (USER, *groups)))}"
            enter += ["setpriv", f"--reuid={USER}", f"--regid={USER}", member, *reads]
        return [*enter, "env", f"--chdir={cwd}", *map(str, command)]

    def run(self, *command, cwd="/", groups=None, env=None, **options):
        words = self.words(*command, cwd=cwd, groups=groups)
        return run_command(words, env=self.environment | (env or {}), **options)

    def docker(self, container, *command, **options):
        return self.run("docker", "exec", container, *command, **options).stdout

    def state(self):
        """All that a lab could leave, but for the copies that containerlab keeps in .clab."""
        listing = """
            docker ps --all --format '{{.Names}} {{.State}}' | sort
            docker network ls --format '{{.Name}}' | sort
            ip -o link | cut -d: -f2
            find /run/netns /etc/ssh/ssh_config.d "$TMPDIR" -mindepth 1 -maxdepth 1 ! -name .clab |
                sort
            cat /etc/hosts
        """
        return self.run("sh", "-c", listing).stdout.splitlines()

    def make_image(self, name, first="", start=_START, ssh=False):
        """An image that the script `first` has changed, and that runs the script `start`."""
        self.run("docker", "run", "--network=none", "--name=making", "debian", "sh", "-c", first)
        command = f'CMD ["bash", "-c", "{_WITH_SSH * ssh}{start}"]'
        changes = "-c", 'ENTRYPOINT ["tini", "--"]', "-c", command
        self.run("docker", "commit", *changes, "making", name)
        self.run("docker", "rm", "making")


def _write_files(folder):
    folder.chmod(0o755)
    for name in ("bin", "home", "tmp"):
        (folder / name).mkdir()
    (folder / "tmp").chmod(0o1777)
    groups = Path("/etc/group").read_text().splitlines()
    files = {
        "hosts": "127.0.0.1 localhost\n",
        "passwd": f"{Path('/etc/passwd').read_text()}planner:x:{USER}:{USER}::/:/bin/sh\n",
        "group": "".join(f"{g}\n" for g in groups if not g.startswith(("docker:", "clab_admins:")))
        + f"planner:x:{USER}:\ndocker:x:{DOCKER}:planner\nclab_admins:x:{ADMINS}:planner\n",
        "containerd.toml": 'version = 2\ndisabled_plugins = ["io.containerd.internal.v1.opt", '
        '"io.containerd.grpc.v1.cri"]\n',
        "daemon.json": f'{{"deprecated-key-path": "{folder}/key.json"}}',
    }
    for name, text in files.items():
        (folder / name).write_text(text)


def _first_process(unshare):
    """The shell that `unshare` started under tini."""
    pid = unshare.pid
    for _ in range(2):
        pid = int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0])
    return pid


@contextlib.contextmanager
def started():
    """An engine with the three images. It ends with the block, or with this process."""
    folder, cgroup = Path(tempfile.mkdtemp(prefix="engine-")), f"/engine-{secrets.token_hex(4)}"
    _write_files(folder)
    programs = [folder / "bin", Path(sys.executable).parent, *TOOLS.glob("engine/usr/*bin")]
    environment = {
        "PATH": ":".join([*map(str, programs), "/usr/sbin:/usr/bin:/sbin:/bin"]),
        "HOME": str(folder / "home"),
        "TMPDIR": str(folder / "tmp"),
        "CLAB_VERSION_CHECK": "disable",
        "PYTHONPATH": os.environ["PYTHONPATH"],
    }
    unshare = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    script = ["tini-static", "--", "sh", "-c", _ENGINE, "sh", folder, CONTAINERLAB, cgroup]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    try:
        with subprocess.Popen([*unshare, *script, _CLIENTS], env=environment, **pipes) as holder:
            assert holder.stdout.readline() == "ready\n"
            engine = Engine(_first_process(holder), environment)
            eventually(lambda: not engine.run("docker", "version", expect=None).returncode)
            engine.run("sh", "-c", _IMPORT, TOOLS / "debian-13")
            engine.make_image(IMAGE, "rm /usr/sbin/sshd")
            engine.make_image(SSH_IMAGE, ssh=True)
            engine.make_image(NO_TUNNELS, _REFUSE_TUNNELS)
            yield engine
    finally:
        shutil.rmtree(folder)
        for top in Path("/sys/fs/cgroup").glob(f"**{cgroup}"):
            for path, _, _ in os.walk(top, topdown=False):
                with contextlib.suppress(OSError):
                    Path(path).rmdir()
