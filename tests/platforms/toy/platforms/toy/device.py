"""The dialogue with a toy router, which takes each command on a channel of its own."""

import re
from ipaddress import IPv4Interface
from typing import ClassVar

from ..device import Device, refusal
from ..statements import RunningConfig


class Toy(Device):
    driver = "terminal_server"
    loopbacks = ("self",)
    has_timer = False
    metric_statement = re.compile(r"cost (?P<interface>\S+) (?P<metric>\d+)")
    adjacencies: ClassVar = {"isis": ("friends", r"^(?P<neighbour>\S+) at (?P<interface>\S+)")}

    def show(self, command):
        code, reply = self.session.run(command)
        if code:
            raise refusal(command, reply)
        return reply

    def read(self):
        self.config = RunningConfig(self.parse(self.show("config")))

    def busy(self):
        return None

    def metric(self, interface):
        return self.config.number(f"cost {interface}", r"(\d+)")

    def addresses(self):
        pairs = map(str.split, self.config.under("address"))
        return {name: [IPv4Interface(address)] for name, address in pairs}

    def wide_metrics(self):
        return True

    def overloaded(self):
        return False

    def tunnel_names(self):
        return [rest.split()[0] for rest in self.config.under("tunnel")]

    def lock(self):
        pass

    def commit(self, lines, inverse, timer):
        for line in lines.config.splitlines():
            self.show(line)

    def confirm(self):
        self.show("save")

    def abandon(self, inverse):
        pass
