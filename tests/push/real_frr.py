"""A lab's FRR router behind the test server, so that faults can strike between its commands."""

import os
import re
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from igptune.errors import CannotRunError
from igptune.lab.launch import launch
from igptune.model import Plan


@contextmanager
def running_lab(network):
    with ExitStack() as stack:
        try:
            lab, _ = stack.enter_context(launch(network, Plan(), "netns", None))
        except CannotRunError as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(str(error))
        yield lab


class LabRouter:
    """It is its own session and its own `running` config. `shell` is the login shell."""

    prompt = ""

    def __init__(self, box, shell="sh"):
        self.box, self.shell, self.running = box, shell, self

    def session(self):
        return self

    def close(self):
        pass

    def answer(self, command):
        return ""

    def refusal(self, command):
        return 1, "% Configuration failed\n"

    def run(self, command, feed):
        words = [*self.box.enter(), self.shell, "-c", command]
        done = subprocess.run(
            words, input=feed, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        return done.returncode, done.stdout

    def text(self):
        return self.box.run(["vtysh", "-c", "show running-config"])

    def is_saved(self):
        saved = self.box.path("/etc/frr/frr.conf").read_text()
        costs = (sorted(re.findall(r"ip ospf cost \d+", text)) for text in (saved, self.text()))
        return next(costs) == next(costs)
