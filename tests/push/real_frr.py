"""A lab's FRR router behind the test server, so that faults can strike between its commands."""

import re
import subprocess

from tests.push.server import ExecRouter

_LOOK = re.compile(r"{\nPATH=\S+\nvtysh -c '(show (interface|ip ospf[a-z ]*))'\n} </dev/null\n")


class LabRouter(ExecRouter):
    """`shell` is the login shell."""

    def __init__(self, node, shell="sh"):
        self.node, self.shell = node, shell

    def refusal(self, command):
        return 1, "% Configuration failed\n"

    def run(self, command, feed):
        words = [*self.node.enter(), self.shell, "-c", command]
        done = subprocess.run(
            words, input=feed, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        return done.returncode, done.stdout

    def text(self):
        return self.node.run(["vtysh", "-c", "show running-config"])

    def is_saved(self):
        saved = self.node.path("/etc/frr/frr.conf").read_text()
        costs = (sorted(re.findall(r"ip ospf cost \d+", text)) for text in (saved, self.text()))
        return next(costs) == next(costs)


class QuickRouter(LabRouter):
    """Hands the commands of a look to their daemon as vtysh does, which is slow to start."""

    def run(self, command, feed):
        if found := _LOOK.fullmatch(feed):
            daemon = "zebra" if found[2] == "interface" else "ospfd"
            return 0, self.node.show(daemon, found[1])[0]
        return super().run(command, feed)
