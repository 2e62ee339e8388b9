"""Routers behind SSH servers, with the inventory that reaches them."""

import yaml

from igptune.configs import Renderer
from igptune.model import Plan
from igptune.push import pushing
from igptune.push.journal import read_journal
from tests.push.server import PASSWORD, Server
from tests.push.simulated import SIMULATED


class Bench:
    def __init__(self, folder, network, routers):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.network, self.routers = folder, network, routers
        self.servers = {name: Server(router) for name, router in routers.items()}
        self.hosts, self.journal_path = folder / "hosts.yaml", folder / "igptune-journal.json"
        (folder / "known_hosts").write_text("".join(s.known_host for s in self.servers.values()))
        hosts = {
            name: {"port": server.port, "platform": network.router(name).platform}
            for name, server in self.servers.items()
        }
        self.hosts.write_text(yaml.safe_dump(hosts))
        self.write_defaults(password=PASSWORD)

    def write_defaults(self, extras=(), **fields):
        own = {
            "alt_key_file": str(self.folder / "known_hosts"),
            "ssh_config_file": str(self.folder / "ssh_config"),
            "system_host_keys": False,
            "allow_agent": False,
        }
        options = {"netmiko": {"extras": own | dict(extras)}}
        defaults = {"hostname": "127.0.0.1", "username": "noc", "connection_options": options}
        (self.folder / "defaults.yaml").write_text(yaml.safe_dump(defaults | fields))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for server in self.servers.values():
            server.close()

    def settings(self, timeout=30):
        return pushing.Settings(self.journal_path, timeout=timeout, pause=0)

    def job(self, plan, previous=None, timeout=30):
        return pushing.Push(self.network, plan, self.hosts, self.settings(timeout), previous)

    def push(self, plan, previous=None, timeout=30, **options):
        return self.job(plan, previous, timeout).commit(print, **options)

    def rollback(self, **options):
        return pushing.rollback(self.settings(), **options)

    def configs(self):
        return {name: router.running.text() for name, router in self.routers.items()}

    def states(self):
        return read_journal(self.journal_path).router_states()


def simulated(folder, network, edit=lambda name, text: text):
    """A bench whose routers run the network's whole configs, as `edit` leaves them."""
    routers = {
        name: SIMULATED[network.router(name).platform](name, edit(name, lines.config))
        for name, lines in Renderer(network).full(Plan()).items()
    }
    return Bench(folder, network, routers)


def push_until_killed(network, plan, hosts, settings):
    """The work of a process that is about to be killed."""
    pushing.Push(network, plan, hosts, settings).commit(print, accept_peak=9)
