"""A lab's FRR router behind the test server, so that faults can strike between its commands."""

import re
import subprocess

from tests.push.server import ExecRouter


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
