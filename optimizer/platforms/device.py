"""What igptune asks of a router, whatever its platform."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from ipaddress import IPv4Interface
from typing import ClassVar, Protocol, Self

from ..errors import CheckFailedError
from ..model import Igp
from .statements import RunningConfig, Statement, indented, outcome


@dataclass(frozen=True)
class Lines:
    """Lines for a router's own command line, and for a Linux shell under it.

    A journal knows its push by a digest of these records as they print, so their names must stay.
    """

    config: str = ""
    shell: str = ""


class RefusedError(CheckFailedError):
    """The router answered, but not as it should."""


class Session(Protocol):
    """A connection to a router. With `sudo`, a Linux shell there needs that for root's rights."""

    sudo: bool

    def ask(self, command: str, answer: str = "no") -> str:
        """Type a command, and return what comes before the next prompt. Questions get `answer`."""

    def run(self, command: str, feed: str = "") -> tuple[int, str]:
        """Run a command of the login shell on a channel of its own: its exit code and output."""

    def close(self) -> None:
        """Hang up."""


class Device(ABC):
    """A connection to one router. `read` takes the config that most other methods look at.

    A change is `lock`, `commit`, then `confirm` or `abandon`.
    """

    # The `device_type` with which netmiko logs in.
    driver: ClassVar[str]
    # The interfaces that hold the router's own addresses.
    loopbacks: ClassVar[tuple[str, ...]]
    # Whether the router drops a commit that is not confirmed in time.
    has_timer: ClassVar[bool] = True
    # A statement that sets a metric, with the groups `interface` and `metric`.
    metric_statement: ClassVar[re.Pattern[str]]
    # By protocol, a command that lists adjacencies, and a pattern with `interface` and `neighbour`.
    adjacencies: ClassVar[dict[str, tuple[str, str]]]
    config: RunningConfig

    def __init__(self, name: str, session: Session, igp: Igp) -> None:
        self.name, self.session, self.igp = name, session, igp

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.session.close()

    @abstractmethod
    def show(self, command: str) -> str:
        """The output of an operational command, in whichever mode the session is."""

    @abstractmethod
    def read(self) -> None:
        """Read the running config into `config`."""

    @abstractmethod
    def busy(self) -> str | None:
        """Why the router cannot be changed now: a lock, or an unfinished change."""

    @abstractmethod
    def metric(self, interface: str) -> int | None:
        """The metric in force, or None if the interface is not in this IGP."""

    @abstractmethod
    def addresses(self) -> dict[str, list[IPv4Interface]]:
        """The IPv4 addresses of each interface."""

    @abstractmethod
    def wide_metrics(self) -> bool:
        """Whether IS-IS advertises metrics above 63."""

    @abstractmethod
    def overloaded(self) -> bool:
        """Whether the router is configured to carry no transit traffic."""

    @abstractmethod
    def tunnel_names(self) -> list[str]:
        """The router's tunnels that are named as igptune names them."""

    @abstractmethod
    def lock(self) -> None:
        """Keep others from changing the router."""

    @abstractmethod
    def commit(self, lines: Lines, inverse: Lines, timer: int) -> None:
        """Put all of the lines in force, until `timer` seconds pass where the platform can."""

    @abstractmethod
    def confirm(self) -> None:
        """Make the change last."""

    @abstractmethod
    def abandon(self, inverse: Lines) -> None:
        """Drop whatever is not confirmed, as far as the platform can."""

    def parse(self, text: str) -> Iterator[Statement]:
        """The statements of a config, or of lines that change one."""
        return indented(text)

    def obstacle(self, lines: Lines) -> str | None:
        """Why this login cannot apply such lines."""
        return None

    def tunnel_is_up(self, name: str, number: int) -> bool:
        """Whether an RSVP tunnel is signalled."""
        raise NotImplementedError

    def lacks(self, needs: str) -> list[str]:
        """The statements of a `.needs` text that the router does not have."""
        return [s.path for s in self.parse(needs) if not self.config.has(s.path)]

    def advice(self) -> list[str]:
        """What may keep this router from forwarding as the model does."""
        return []

    def spelled(self, text: str) -> str:
        """Rendered lines, with names as this router spells them."""
        return text

    def negation(self, line: str) -> str | None:
        """The line that removes a metric which `line` sets, if that differs from the default."""
        return re.sub(r"^ *", r"\g<0>no ", line)

    def port_key(self, interface: str) -> str:
        """What is left of an interface's name in every output."""
        return interface

    def neighbours(self, interfaces: Iterable[str]) -> list[str]:
        """The adjacencies that are up on these interfaces, each as "NEIGHBOUR on INTERFACE"."""
        names = {self.port_key(interface): interface for interface in interfaces}
        command, pattern = self.adjacencies[self.igp.protocol]
        output = self.show(command.format(process=self.igp.process))
        return sorted(
            {
                f"{found['neighbour']} on {names[key]}"
                for found in re.finditer(pattern, output, re.MULTILINE)
                if (key := self.port_key(found["interface"])) in names
            }
        )

    def missing(self, lines: Lines) -> list[str]:
        """What is not as it would be after these lines."""
        statements = outcome(self.parse(lines.config))
        missing = [("" if s.wanted else "no ") + s.path for s in statements if not self._holds(s)]
        return missing + [line for line in lines.shell.splitlines() if self.done(line) is False]

    def done(self, command: str) -> bool | None:
        """Whether a shell command has had its effect. None where that cannot be read."""
        return None

    def _holds(self, statement: Statement) -> bool:
        found = self.metric_statement.fullmatch(statement.path)
        if found and statement.wanted:
            # Routers leave out default metrics, and print levels in their own way.
            return self.metric(found["interface"]) == int(found["metric"])
        return self.config.has(statement.path) == statement.wanted

    def _cost(self, command: str) -> int | None:
        """The OSPF cost in an interface's details, where the router derives it from bandwidth."""
        found = re.search(r"\bCost: (\d+)", self.show(command))
        return int(found[1]) if found else None


def refusal(command: str, reply: str) -> RefusedError:
    """The error for a command that the router did not take, with its words on one line."""
    words = " ".join(re.findall(r"[!-~]+", reply.replace("^\n", "\n")))
    return RefusedError(f"{command.strip()!r} failed: {words[:400] or 'no reason was given'}")
