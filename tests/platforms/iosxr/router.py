"""A simulated IOS-XR router. It shares no code with igptune.

"Lab notes" are those of an XRv9k 24.3.1 in ArchRuger/CLAB-BACKUP-WORKER-v2,
docs/multi-platform-restore/evidence/xr-live-facts.md.
"""

import re

from tests.platforms.iosxr import shows
from tests.platforms.iosxr.operators import rewritten
from tests.platforms.iosxr.state import State, dotted
from tests.platforms.iosxr.store import XrStore, named, value
from tests.push.fabric import Fabric
from tests.push.simulated import Router, Session

# Before the output of a command, as in ntc-templates, tests/cisco_xr.
TIME = "Mon Jan  5 03:00:00.000 UTC\n"
# Both from the docstring of netmiko's CiscoXrBase.commit.
FAILED = (
    "\n% Failed to commit one or more configuration items during a pseudo-atomic operation. All "
    "changes made have been reverted. Please issue 'show configuration failed [inheritance]' from "
    "this session to view the errors\n"
)
OTHERS = (
    "One or more commits have occurred from other configuration sessions since this session\n"
    "started or since the last commit was made from this session. You can use the 'show\n"
    "configuration commit changes' command to browse the changes.\n"
)
# Lab notes, 7.
NO_CHANGES = "No configuration changes to commit.\n"
# Lab notes, 10.
_SESSION = """
  1) Session: 00001000-0000752d-00000000  Mon Jan  5 02:59:00 2026
     Line: vty1                           Lock: {}
     User: eve                            Client: {}
"""
# As public captures of `show configuration failed` agree, such as one of an XRv9k 24.3.1.
_SEMANTIC = """\
!! SEMANTIC ERRORS: This configuration was rejected by
!! the system due to semantic errors. The individual
!! errors with each failed configuration command can be
!! found below.

{}
!!% {}
!
end
"""


class XrSession(Session):
    """`staged` has the (path, line) typed since the last commit."""

    def __init__(self, router):
        super().__init__(router)
        self.staged, self.failure, self.commits_seen = [], None, router.commits

    @property
    def prompt(self):
        """Lab notes, 2. In a deep submode the name gives way: netmiko issue 553."""
        if self.question:
            return self.question[0]
        state = self.router.state
        start = f"RP/0/RP{int('MgmtEth0/RP1/CPU0/0' in state.interfaces)}/CPU0:{state.hostname}"
        if self.candidate is None:
            return f"{start}#"
        modes = self.candidate.parser.modes[-1:]
        mode = f"({'-'.join(['config', *modes])})"
        room = max(self.router.prompt_width - len(mode), len("RP/0/RP0/CPU0")) if modes else None
        return f"{start[:room]}{mode}#"

    def refusal(self, command):
        # Lab notes, 5.
        invalid = "      ^\n% Invalid input detected at '^' marker.\n"
        return FAILED if command.startswith("commit") else invalid

    def operational(self, command):
        router = self.router
        if command.startswith("terminal "):
            return TIME
        if command == "configure exclusive":
            # Lab notes, 2 and 7.
            start = "Cannot enter exclusive mode."
            if router.owner:
                return f"{start} The Configuration Namespace is locked by another agent.\n"
            if router.pending():
                return f"{start} A trial commit is underway in another configuration session.\n"
            router.owner, self.candidate = self, router.running.copy()
            self.staged, self.commits_seen = [], router.commits
            return TIME
        lines = router.show(command)
        return self.refusal(command) if lines is None else TIME + "".join(x + "\n" for x in lines)

    @property
    def on_trial(self):
        return self.router.pending() and self.router.trial[1] is self

    def configure(self, command):
        if command.startswith("do "):
            return self.operational(command[3:])
        if command.startswith("show configuration failed"):
            # With no failure: lab notes, 5.
            absent = "% No such configuration item(s)\n"
            return TIME + (_SEMANTIC.format(*self.failure) if self.failure else absent)
        if command in ("end", "abort"):
            assert command == "abort" or not self.staged, "end with uncommitted changes"
            # ansible-collections/cisco.iosxr issue 260. For `abort` it is inferred.
            question = "Do you wish to exit? [no]:"
            return self.ask(question, self.give_up) if self.on_trial else self.leave()
        if found := re.fullmatch(r"commit confirmed (\d+)", command):
            # Lab notes, 3.
            seconds = int(found[1])
            return self.start_commit(seconds) if 30 <= seconds <= 65535 else self.refusal("")
        if command == "commit":
            assert not self.staged, "a commit with no timer"
            if not self.on_trial:
                return TIME + NO_CHANGES
            self.router.trial = None
            # Lab notes, 7.
            return TIME + "\n% Confirming commit for trial session.\n"
        path = list(self.candidate.parser.path)
        if not self.candidate.take(command):
            return self.refusal(command)
        if command not in ("exit", "root", "endif", "end-policy", "end-set"):
            self.staged.append((path, command))
        return ""

    def start_commit(self, seconds):
        def if_told(word):
            return lambda answer: self.commit(seconds) if answer == word else ""

        if self.commits_seen != self.router.commits:
            self.ask("Do you wish to proceed with this commit anyway? [no]:", if_told("yes"))
            return TIME + OTHERS
        if self.router.asks_to_confirm:
            # ansible/ansible issue 54878.
            words = "This could be a few minutes if your config is large. Confirm? [y/n][confirm]"
            return self.ask(words, if_told("y"))
        return TIME + self.commit(seconds)

    def commit(self, seconds):
        router, target = self.router, self.router.running.copy()
        for path, line in self.staged:
            target.apply(path, line)
        if target.text() == router.running.text():
            return NO_CHANGES
        self.failure = router.objection(target, [line for _, line in self.staged])
        if self.failure:
            return FAILED
        # A trial frees the lock: lab notes, 10.
        self.staged, router.owner = [], None
        router.commit(target, self, seconds)
        self.commits_seen = router.commits
        return f"% WARNING: {router.warning}\n" if router.warning else ""

    def give_up(self, answer):
        if answer == "yes":
            self.router.roll_back()
            self.leave()
        return ""


class IosXr(Router):
    """A commit fails on a line that is a key of `rejects`, and prints any `warning`.

    How wide a prompt may be is inferred. A tunnel is in `down` by its interface or its path's name.
    """

    store = XrStore
    asks_to_confirm, warning = False, None
    prompt_width = 44

    def __init__(self, name, config):
        super().__init__(name, config)
        self.rejects, self._state, self._speaker = {}, None, (None, None, None)
        Fabric([self])

    @classmethod
    def as_operators_write(cls, config):
        return rewritten(config)

    def session(self):
        return XrSession(self)

    @property
    def state(self):
        tree = self.running.inherited()
        if self._state is None or self._state.tree is not tree:
            self._state = State(self.name, tree)
        return self._state

    def speaker(self):
        state = self.state
        up = {x for x in state.interfaces if x.startswith("tunnel-te") and self.path_option(x)}
        if self._speaker[:2] != (state, up):
            self._speaker = state, up, state.speaker(up)
        return self._speaker[2]

    def policies(self):
        return self.state.policies()

    def adjacencies(self):
        return self.fabric.adjacencies(self.name)

    def adverts(self, domain):
        return self.fabric.database(self.name, domain)

    def objection(self, target, lines):
        """Why a commit fails. The reasons but for `rejects` are inferred."""
        own = target.tree.get("segment-routing", {}).get("traffic-eng", {})
        for name in re.findall(r"explicit segment-list (\S+)", target.text()):
            if f"segment-list {name}" not in own:
                return f"segment-list {name}", "The segment list is in use, and does not exist"
        for process in named(target.tree, "router ospf").values():
            areas = list(named(process, "area"))
            if len(set(map(dotted, areas))) < len(areas):
                return f"area {areas[-1]}", "The area is already configured in another format"
        return next(((line, self.rejects[line]) for line in lines if line in self.rejects), None)

    def path_option(self, tunnel):
        """The path option that a tunnel is up on. Only IOS-XR routers' links are looked at.

        The default affinity of 0x0/0xffff (genieparser, ShowMplsTrafficEngTunnelsTunnelid) refuses
        a coloured link.
        """
        state = self.state
        lines, (path, hops) = state.interfaces[tunnel], state.hops(tunnel)
        if self.down & {"tunnels", tunnel, path} or not state.is_up(tunnel):
            return None
        usable = bool(hops)
        for router in (r for r in self.fabric.routers.values() if isinstance(r, IosXr)):
            for name, address in router.state.addresses.items():
                if any(hop in address.network for hop in hops):
                    refused = router.state.is_coloured(name) and "affinity ignore" not in lines
                    usable &= router.state.is_up(name) and name not in router.down and not refused
        return 10 if usable else 20 if "path-option 20 dynamic" in lines else None

    def ldp_targets(self):
        """The tunnels over which targeted hellos go, each with its tail."""
        return {
            name: value(lines, "destination")
            for name, lines in self.state.interfaces.items()
            if name.startswith("tunnel-te")
            if self.state.has_ldp_on(name) and self.path_option(name) and "ldp" not in self.down
        }

    def ldp_sessions(self):
        """By peer, the interfaces that it is heard on. Over a tunnel, the tail must answer."""
        sessions, own = {}, self.state.router_id
        for each in self.adjacencies():
            if self.state.has_ldp_on(each.circuit.name):
                sessions.setdefault(each.far.router_id, []).append(each.circuit.name)
        routers = {s.router_id: r for r in self.fabric.routers.values() if (s := r.speaker())}
        for name, tail in self.ldp_targets().items():
            if (far := routers.get(tail)) is None or "ldp" in far.down:
                continue
            text = far.running.text()
            calls = own in far.ldp_targets().values() if isinstance(far, IosXr) else False
            if calls or "targeted-hello accept" in text or "ldp-tunneling" in text:
                sessions.setdefault(tail, []).append(name)
        return sessions

    def show(self, command):
        """The lines of a command's output, or None if there is no such command.

        That a process which does not run prints nothing is inferred.
        """
        state = self.state
        if command == "show running-config":
            # Lab notes, 1.
            start = "!! Building configuration...\n!! IOS XR Configuration 24.3.1\n!"
            return [start, self.running.text() + "end\n"]
        if command == "show configuration sessions detail":
            lock = [_SESSION.format("Reserved", "CLI")] if self.owner else []
            return lock + [_SESSION.format("None", "commit-confirm")] * self.pending()
        if command == "show ipv4 interface":
            return shows.ipv4_interface(self)
        if command == "show isis protocol":
            return shows.isis_protocol(self) if state.protocol == "isis" else []
        if found := re.fullmatch(r"show segment-routing traffic-eng policy color (\d+)", command):
            return shows.policies(self, found[1])
        if command == "show mpls ldp neighbor":
            return shows.ldp_neighbor(self)
        if found := re.fullmatch(r"show mpls traffic-eng tunnels (\d+)", command):
            return shows.tunnel(self, found[1])
        found = re.fullmatch(
            r"show (isis|ospf)(?:(?<=isis) instance|(?<=ospf)) (\S+) ?(.*)", command
        )
        if found and (show := shows.OF_THE_IGP[found[1]].get(found[3])):
            return show(self) if (state.protocol, state.process) == found.group(1, 2) else []
        return None
