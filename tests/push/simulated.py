"""Junos and IOS-XR routers with a candidate, a lock, commits and a timer.

Their words are those of publicly recorded sessions. They are no proof of what a device does.
"""

import re
import threading
import time

from tests.configs.stores import JunosStore, XrStore


class Router:
    """`down` holds the interfaces and tunnels that are down, and `on_commit` may add to it."""

    def __init__(self, name, config):
        self.name, self.running = name, self.store(config)
        self.owner = self.trial = self.on_commit = None
        self.down, self.commits = set(), 0
        self.mutex = threading.RLock()

    def commit(self, candidate, session=None, seconds=0):
        """With `seconds`, as a trial. Any other commit confirms one."""
        self.trial = (self.running, session, time.monotonic() + seconds) if seconds else None
        self.running = candidate.copy()
        self.commits += 1
        if self.on_commit:
            self.on_commit()

    def roll_back(self):
        self.commit(self.trial[0])

    def pending(self):
        """Whether a trial runs. Once one is seen with its session gone, its time runs out."""
        if self.trial and time.monotonic() > self.trial[2]:
            self.roll_back()
        elif self.trial and self.trial[1] and self.trial[1].closed:
            self.trial = (*self.trial[:2], 0)
        return bool(self.trial)


class Session:
    def __init__(self, router):
        self.router, self.candidate, self.question, self.closed = router, None, None, False

    def answer(self, command):
        with self.router.mutex:
            if self.question:
                (_, then), self.question = self.question, None
                return then(command)
            if not command:
                return ""
            return self.operational(command) if self.candidate is None else self.configure(command)

    def leave(self):
        if self.router.owner is self:
            self.router.owner = None
        self.candidate = None
        return ""

    def close(self):
        with self.router.mutex:
            self.leave()
            self.closed = True

    def ask(self, words, then):
        self.question = words, then
        return ""


class JunosSession(Session):
    @property
    def prompt(self):
        if self.question:
            return self.question[0]
        if self.candidate is None:
            return f"\nnoc@{self.router.name}> "
        timer = "\n# commit confirmed will be rolled back in 2 minutes" if self.router.trial else ""
        return f"{timer}\n[edit]\nnoc@{self.router.name}# "

    def refusal(self, command):
        if command.startswith("commit"):
            return "re0:\ncommit complete\nre1:\nerror: configuration check-out failed\n"
        return "      ^\nsyntax error.\n"

    def operational(self, command):
        router, text = self.router, self.router.running.text()
        settings = {
            "set cli screen-width 511": "Screen width set to 511\n",
            "set cli complete-on-space off": "Disabling complete-on-space\n",
            "set cli screen-length 0": "Screen length set to 0\n",
        }
        up = [
            x for x in re.findall(r"(?:ospf|isis) .*interface (\S+)", text) if x not in router.down
        ]
        if command in settings:
            return settings[command]
        if command == "show system commit":
            line = "0   2026-01-05 03:00:00 UTC by noc via cli"
            trial = " commit confirmed, rollback in 2mins\n    rollback pending"
            return f"{line}{trial * router.pending()}\n"
        if found := re.fullmatch(
            r"show configuration (\S+) \| display inh.* \| display set", command
        ):
            return "".join(re.findall(rf"set {found[1]} .*\n", text))
        if command == "show ospf neighbor":
            rows = (f"10.9.9.9         {x:22} Full      192.0.2.99       128    36\n" for x in up)
            return "Address          Interface              State     ID\n" + "".join(rows)
        if command == "show isis adjacency":
            rows = (f"{x:21} peer           2  Up                   22\n" for x in up)
            return "Interface             System         L State        Hold (secs)\n" + "".join(
                rows
            )
        if re.fullmatch(r"show ospf interface \S+ detail", command):
            return "  Type: P2P, Address: 10.9.9.8, Mask: 255.255.255.254, MTU: 1500, Cost: 10\n"
        if found := re.fullmatch(r"show isis interface (\S+)", command):
            return f"{found[1]}            2   0x1 Disabled          Point to Point         10/10\n"
        if found := re.fullmatch(r"show mpls lsp ingress name (\S+)", command):
            state = "Dn" if {found[1], "tunnels"} & router.down or found[1] not in text else "Up"
            return f"192.0.2.4       192.0.2.1       {state}     0 *     path     {found[1]}\n"
        if command in ("configure", "configure exclusive"):
            return self.enter(exclusive=command != "configure")
        return "unknown command.\n"

    def enter(self, exclusive):
        router = self.router
        users = (
            "  eve terminal p0 (pid 7) on since 2026-01-05 02:00:00 UTC\n      exclusive [edit]\n"
        )
        if exclusive and router.owner:
            return f"error: configuration database locked by:\n{users}"
        if exclusive and router.foreign_edits:
            return "error: configuration database modified\n"
        self.candidate = router.running.copy()
        if exclusive:
            router.owner = self
            return "warning: uncommitted changes will be discarded on exit\n"
        others = f"Users currently editing the configuration:\n{users}" if router.owner else ""
        return f"Entering configuration mode\n{others}"

    def configure(self, command):
        router = self.router
        if command.startswith("run "):
            return self.operational(command[4:])
        if command == "show | compare":
            return f"[edit system]\n+  {router.foreign_edits}\n" if router.foreign_edits else ""
        if command == "exit":
            if router.owner is self and self.candidate.text() != router.running.text():
                return self.ask("Discard uncommitted changes? [yes,no] (yes) ", self.leave_if)
            if router.foreign_edits:
                return self.ask("Exit with uncommitted changes? [yes,no] (yes) ", self.leave_if)
            return self.leave() + "Exiting configuration mode\n"
        assert router.owner is self, f"{command} without the lock"
        if command == "rollback 0":
            self.candidate = router.running.copy()
            return "load complete\n"
        if found := re.fullmatch(r"commit( confirmed (\d+))?( comment \w+)?", command):
            router.commit(self.candidate, self, 60 * int(found[2] or 0))
            notice = (
                "commit confirmed will be automatically rolled back in 2 minutes unless confirmed\n"
            )
            return f"{notice * bool(found[1])}commit complete\n"
        return "" if self.candidate.take(command) else self.refusal(command)

    def leave_if(self, answer):
        return self.leave() if answer == "yes" else ""


class XrSession(Session):
    @property
    def prompt(self):
        if self.question:
            return self.question[0]
        mode = ""
        if self.candidate is not None:
            mode = f"({'-'.join(['config', *self.candidate.parser.modes[-1:]])})"
        return f"RP/0/RP0/CPU0:{self.router.name}{mode}#"

    def refusal(self, command):
        if command.startswith("commit"):
            return "\n% Failed to commit one or more configuration items\n"
        return "      ^\n% Invalid input detected at '^' marker.\n"

    def operational(self, command):
        reply = self.show(command, self.router)
        return self.refusal(command) if reply is None else f"Mon Jan  5 03:00:00.000 UTC\n{reply}"

    def show(self, command, router):
        text = router.running.text()
        igp = "".join(re.findall(r"^router (?:ospf|isis) .*\n(?: .*\n)*", text, re.MULTILINE))
        up = [x for x in re.findall(r"interface (\S+)", igp) if x not in router.down]
        if command.startswith("terminal "):
            return ""
        if command == "show running-config":
            return f"!! Building configuration...\n!\nbanner motd ~\n% Keep out\n~\n{text}end\n\n"
        if command == "show configuration sessions detail":
            entry = "  1) Session: 00001000\n  Line: vty1  Lock: {}\n  User: eve  Client: {}\n"
            locked = entry.format("Reserved", "CLI") if router.owner else ""
            return locked + (entry.format("None", "commit-confirm") if router.pending() else "")
        if re.fullmatch(r"show ospf \S+ neighbor", command):
            return "".join(
                f"192.0.2.99  1  FULL/  -  00:00:35  10.9.9.9  {x}\n  Neighbor is up\n" for x in up
            )
        if re.fullmatch(r"show isis instance \S+ neighbors", command):
            short = (re.sub(r"^(..)[A-Za-z]*", r"\1", x.replace("Bundle-Ether", "BE")) for x in up)
            return "".join(f"peer    {x:16} *PtoP*    Up    25   L2   Capable\n" for x in short)
        if re.fullmatch(r"show ospf \S+ interface \S+", command):
            return "  Process ID 1, Router ID 192.0.2.2, Network Type POINT_TO_POINT, Cost: 10\n"
        if found := re.fullmatch(r"show mpls traffic-eng tunnels (\d+)", command):
            down = "tunnels" in router.down or f"tunnel-te{found[1]}" not in text
            return f"    Admin:    up Oper:   {'down' if down else 'up'}   Path:  valid\n"
        if command == "configure exclusive":
            if router.owner or router.trial:
                return "Cannot enter exclusive mode. The Configuration Namespace is locked.\n"
            router.owner, self.candidate = self, router.running.copy()
            return ""
        return None

    def configure(self, command):
        router = self.router
        changed = self.candidate.text() != router.running.text()
        on_trial = router.trial and router.trial[1] is self
        if command.startswith("do "):
            return self.operational(command[3:])
        if command == "abort":
            return self.leave()
        if command == "end":
            assert not changed, "end with uncommitted changes"
            return (
                self.ask("Do you wish to exit? [no]:", self.give_up) if on_trial else self.leave()
            )
        if found := re.fullmatch(r"commit confirmed (\d+)", command):
            if not changed or not 30 <= int(found[1]) <= 65535:
                return "No configuration changes to commit.\n"
            router.commit(self.candidate, self, int(found[1]))
            router.owner = None
            return "Mon Jan  5 03:00:00.000 UTC\n"
        if command == "commit":
            assert not changed, "a commit with no timer"
            if not on_trial:
                return "No configuration changes to commit.\n"
            router.trial = None
            return "\n% Confirming commit for trial session.\n"
        return "" if self.candidate.take(command) else self.refusal(command)

    def give_up(self, answer):
        if answer == "yes":
            self.router.roll_back()
            self.leave()
        return ""


class Junos(Router):
    store, foreign_edits = JunosStore, ""

    def session(self):
        return JunosSession(self)


class IosXr(Router):
    store = XrStore

    def session(self):
        return XrSession(self)


SIMULATED = {"junos": Junos, "iosxr": IosXr}
