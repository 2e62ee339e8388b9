"""A simulated Junos router's command line.

"Evolved notes" are docs/multi-platform-restore/evidence/evo-live-facts.md in
ArchRuger/CLAB-BACKUP-WORKER-v2. "scrapli" is tests/integration/platform/scrapli_replay_sessions
in scrapli/scrapli_cfg.
"""

import re
import time

from tests.platforms.junos.operators import as_operators_write
from tests.platforms.junos.rpd import rpd_of
from tests.platforms.junos.shows import SHOWS
from tests.platforms.junos.store import JunosStore, in_order, under, within
from tests.push.fabric import Fabric
from tests.push.simulated import Router, Session

# What netmiko's Juniper driver sends and waits for.
_SETTINGS = {
    "set cli screen-width 511": "Screen width set to 511\n",
    "set cli complete-on-space off": "Disabling complete-on-space\n",
    "set cli screen-length 0": "Screen length set to 0\n",
}
_CONFIGURATION = re.compile(
    r"show configuration ([^|]+?)( \| display inheritance no-comments)? \| display set"
    r'(?: \| (match|except) "(.*)")?'
)
# Evolved notes, but for "exclusive", which is inferred.
_USER = "  eve terminal pts/0 (pid 7) on since 2026-01-05 02:00:00 UTC\n      exclusive [edit]\n"
_CHANGED = "The configuration has been changed but not committed\n"
_SYNTAX_ERROR = "      ^\nsyntax error.\n"


class JunosSession(Session):
    @property
    def prompt(self):
        """scrapli. "{master}" stands where ntc-templates' captures have "{master:0}"."""
        if self.question:
            return self.question[0]
        router = self.router
        role = "{backup}" if router.backup else "{master}" if router.engines == 2 else ""
        if self.candidate is None:
            return f"\n{role}\n".replace("\n\n", "\n") + f"noc@{router.rpd.hostname}> "
        # Inferred.
        timer = "\n# commit confirmed will be rolled back in 2 minutes" if router.trial else ""
        return f"{timer}\n{role}[edit]\nnoc@{router.rpd.hostname}# "

    def refusal(self, command):
        if command.startswith("commit"):
            # Inferred: success on one Routing Engine must not hide failure on the other.
            return "re0:\ncommit complete\nre1:\nerror: configuration check-out failed\n"
        return _SYNTAX_ERROR

    def answer(self, command):
        router = self.router
        with router.mutex:
            if router.trial and time.monotonic() > router.trial[2]:
                router.roll_back()
            if router.denied and re.match(router.denied, command):
                return _SYNTAX_ERROR
            return super().answer(command)

    def operational(self, command):
        router = self.router
        if command in _SETTINGS:
            return _SETTINGS[command]
        if command in ("configure", "configure exclusive"):
            return self.enter(exclusive=command != "configure")
        if found := _CONFIGURATION.fullmatch(command):
            return self.configuration(*found.groups())
        for pattern, protocol, printer in SHOWS:
            if found := pattern.fullmatch(command):
                if protocol and not under(router.rpd.lines, f"protocols {protocol}"):
                    # Widely quoted for OSPF and IS-IS, and inferred for LDP.
                    return f"{protocol.upper().replace('ISIS', 'IS-IS')} instance is not running\n"
                return "".join(f"{line}\n" for line in printer(router, *found.groups()))
        return "      ^\nunknown command.\n"

    def configuration(self, top, inherited, how, pattern):
        """The committed config. Inferred: inheritance leaves out what is inactive."""
        store = self.router.running
        paths = store.expanded() if inherited else store.lines
        lines = [f"set {path}" for path in in_order(x for x in paths if within(x, top))]
        lines += [x for x in store.marks if not inherited and within(x.partition(" ")[2], top)]
        kept = (x for x in lines if not how or bool(re.search(pattern, x)) == (how == "match"))
        return "".join(f"{line}\n" for line in kept)

    def enter(self, exclusive):
        """Evolved notes, section 8. The replies about a lock are inferred."""
        router = self.router
        if exclusive and router.owner:
            return f"error: configuration database locked by:\n{_USER}"
        if exclusive and router.foreign_edits:
            return "error: configuration database modified\n"
        self.candidate, entering = router.running.copy(), "Entering configuration mode\n"
        if exclusive:
            router.owner = self
            return f"warning: uncommitted changes will be discarded on exit\n{entering}"
        others = f"Users currently editing the configuration:\n{_USER}" if router.owner else ""
        return entering + others + _CHANGED * bool(router.foreign_edits)

    def configure(self, command):
        router = self.router
        if command.startswith("run "):
            return self.operational(command[4:])
        if command in ("exit", "exit configuration-mode"):
            # netmiko's Juniper driver knows the second question. The first is inferred.
            if router.owner is self and self.candidate.text() != router.running.text():
                return self.ask("Discard uncommitted changes? [yes,no] (yes) ", self.leave_if)
            if router.foreign_edits:
                question = "Exit with uncommitted changes? [yes,no] (yes) "
                return _CHANGED + self.ask(question, self.leave_if)
            return self.leave_if("yes")
        assert router.owner is self, f"{command} without the lock"
        if command == "rollback 0":
            self.candidate = router.running.copy()
            return "load complete\n"  # Evolved notes
        options = r"(?: confirmed (\d+))?( synchronize)?(?: comment (\w+))?"
        if found := re.fullmatch(f"commit{options}", command):
            return self.commit(*found.groups())
        verb, _, path = command.partition(" ")
        # Juniper's "Example: Protecting the Junos OS Configuration from Modification or Deletion"
        # has the rule. The words of both warnings are inferred.
        if outer := self.candidate.protector(path):
            return f"warning: [{outer}] is protected, '{path}' cannot be changed\n"
        if verb == "delete" and not self.candidate.has(path):
            return "warning: statement not found\n"
        return "" if self.candidate.take(command) else self.refusal(command)

    def commit(self, minutes, synchronize, comment):
        """Evolved notes for one Routing Engine. The replies with two are inferred.

        Juniper's "synchronize" says that `system commit synchronize` makes every commit do so.
        """
        router, lines = self.router, self.candidate.expanded()
        rpd = rpd_of(lines, router.name)
        # Inferred.
        if any(x not in rpd.segment_lists for path in rpd.paths for x in rpd.primaries(path)):
            return "error: Referenced segment-list is not defined\n"
        if not all(under(settings, "to") for settings in rpd.lsps.values()):
            problem = "[edit protocols mpls]\n  Missing mandatory statement: 'to'\n"
            return (
                f"{problem}error: configuration check-out failed: (missing mandatory statements)\n"
            )
        router.commit(self.candidate, self, 60 * int(minutes or 0))
        router.history[0] = router.history[0][0], comment
        reply = router.commit_warning
        if minutes:
            reply += f"commit confirmed will be automatically rolled back in {minutes} minutes"
            reply += " unless confirmed\n"
        if router.engines == 1:
            return f"{reply}commit complete\n"
        router.synchronized = bool(synchronize) or "system commit synchronize" in lines
        if router.synchronized:
            other = "re0: \nconfiguration check succeeds\nre1: \ncommit complete\nre0: \n"
            return f"{other}{reply}commit complete\n"
        warning = "warning: graceful-switchover is enabled, commit synchronize should be used\n"
        return f"{warning}{reply}commit complete\n"

    def leave_if(self, answer):
        return self.leave() + "Exiting configuration mode\n" if answer == "yes" else ""


class Junos(Router):
    """It has two Routing Engines if its config has graceful switchover.

    `synchronized` says whether the other has the last commit, and `backup` that logins reach that
    one. `denied` is a pattern for commands that the login may not use. `history` has who made each
    commit and its comment, newest first.
    """

    store, foreign_edits = JunosStore, ""
    model, denied, commit_warning, backup, synchronized = "mx480", "", "", False, True
    as_operators_write = staticmethod(as_operators_write)

    def __init__(self, name, config):
        super().__init__(name, config)
        self.history = [("ops via cli", "")]
        Fabric([self])

    @property
    def rpd(self):
        return rpd_of(self.running.expanded(), self.name)

    @property
    def engines(self):
        return 1 + ("chassis redundancy graceful-switchover" in self.rpd.lines)

    def commit(self, candidate, session=None, seconds=0):
        trial = f" commit confirmed, rollback in {seconds // 60}mins" if seconds else ""
        self.history.insert(
            0, (f"noc via cli{trial}" if session or trial else "root via other", "")
        )
        super().commit(candidate, session, seconds)

    def session(self):
        return JunosSession(self)

    def speaker(self):
        return self.rpd.speaker(self.down)

    def policies(self):
        """Each one's name and end point, and the name, weight and labels of each of its lists."""
        rpd = self.rpd
        for name, settings in rpd.paths.items():
            lists = [(x, weight, rpd.segment_lists[x]) for x, weight in rpd.primaries(name).items()]
            yield name, under(settings, "to")[0], lists

    def adjacencies(self):
        return self.fabric.adjacencies(self.name)

    def database(self, domain):
        return self.fabric.database(self.name, domain)
