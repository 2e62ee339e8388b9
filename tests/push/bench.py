"""Served routers, and pushes to them through the library."""

from functools import lru_cache

from igptune.configs import Renderer
from igptune.model import Plan
from igptune.platforms.iosxr import database
from igptune.push import in_force
from igptune.push.journal import read_journal
from igptune.push.push import Push
from igptune.push.rollback import Rollback
from igptune.push.settings import Settings
from tests.push.served import SIMULATED, Served, joined


def read_each_database_once(replace=setattr):
    """Most looks get the same text as an earlier one, and parsing is half of a push's work."""
    for module, name in ((in_force, "_databases"), (database, "_problem")):
        replace(module, name, lru_cache(getattr(module, name)))


class Bench(Served):
    def __init__(self, folder, network, routers):
        super().__init__(folder, routers, {r.name: r.platform for r in network.routers})
        self.network = network

    def settings(self, timeout=30):
        return Settings(self.journal_path, timeout=timeout, pause=0)

    def job(self, plan, previous=None, timeout=30):
        return Push(self.network, plan, self.hosts, self.settings(timeout), previous)

    def push(self, plan, previous=None, timeout=30, **options):
        return self.job(plan, previous, timeout).commit(print, **options)

    def rollback(self, hosts=None, **options):
        return Rollback(self.settings(), hosts).run(**options)

    def advertised(self):
        """The metric of each (router, interface), and the TE links, as the simulators have them."""
        igp = self.network.igp
        domain = igp.area if igp.protocol == "ospf" else igp.level
        speakers = {name: router.speaker() for name, router in self.routers.items()}
        return {
            (name, circuit.name): circuit.metrics.get(domain)
            for name, speaker in speakers.items()
            for circuit in speaker.circuits
        }, {name: sorted(speaker.forwarding) for name, speaker in speakers.items()}

    def commits(self):
        return sum(router.commits for router in self.routers.values())

    def states(self):
        return read_journal(self.journal_path).router_states()


def simulated(folder, network, edit=lambda name, text: text, plain=False):
    """A bench whose routers run the network's whole configs, as `edit` leaves them.

    Unless they are to be `plain`, they are then rewritten as operators write them.
    """
    configs = {n: edit(n, lines.config) for n, lines in Renderer(network).full(Plan()).items()}
    if not plain:
        for name, text in configs.items():
            configs[name] = SIMULATED[network.router(name).platform].as_operators_write(text)
    return running(folder, network, configs)


def running(folder, network, configs, cables=()):
    """A bench whose routers run these configs."""
    platforms = {router.name: router.platform for router in network.routers}
    return Bench(folder, network, joined(configs, platforms, cables))
