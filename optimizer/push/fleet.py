"""The routers of an inventory, and connecting to one or all of them."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..errors import CannotRunError, CheckFailedError, IgptuneError, InputError, Mistake
from ..model import Igp, Network
from ..model.identifiers import identifiers
from ..model.platform import capabilities_of
from ..platforms import LAB_PLATFORM, platform_named
from ..platforms.device import Device
from ..platforms.session import UnreadableError
from ..progress import task, tracked
from .inventory import Inventory, Login
from .settings import Settings
from .ssh import CredentialsError, SilenceError, SshSession
from .transcript import Recorder, save_transcript

log = logging.getLogger(__name__)
T = TypeVar("T")

_TRANSCRIPTS = "igptune-transcripts"  # a folder beside the journal
_AT_ONCE = 8  # logins, which is below the 10 at which sshd on a jump host starts to refuse them


@dataclass
class Fleet:
    """Logins by router name, each with its platform."""

    logins: dict[str, Login]
    igp: Igp
    settings: Settings
    _sessions: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def connect(self, router: str) -> Iterator[Device]:
        """A new connection to a router. Output that cannot be read leaves a transcript."""
        login, settings = self.logins[router], self.settings
        platform = platform_named(login.platform)
        recorder = Recorder(SshSession(login, platform.device.driver, settings.timeout))

        self._sessions[router] += 1
        number, asked = self._sessions[router], settings.transcripts

        def transcript() -> str:
            """Where it is, or why it is not. That must not stop an undo."""
            name = identifiers(self.logins)[router] + (f".{number}" if asked and number > 1 else "")
            path = (asked or settings.journal.with_name(_TRANSCRIPTS)) / f"{name}.json"
            secrets = login.password or "", login.extras.get("passphrase", "")
            try:
                save_transcript(path, device, platform.name, recorder.exchanges, secrets)
            except InputError as error:
                log.warning("no transcript: %s", error)
                return ""
            return f". For a bug report, a transcript is in {path}"

        with platform.device(router, recorder, self.igp) as device:
            try:
                yield device
            except (UnreadableError, SilenceError) as error:
                error.args, asked = (f"{error}{transcript()}",), None
                raise
            finally:
                if asked:
                    transcript()

    def survey(self, routers: Iterable[str], look: Callable[[Device], T]) -> dict[str, T]:
        """Look at several routers at once, or raise one error that names all that failed."""

        def visit(router: str) -> T | IgptuneError:
            try:
                with self.connect(router) as device:
                    try:
                        return look(device)
                    except (LookupError, ValueError, TypeError, AttributeError) as error:
                        raise UnreadableError(f"cannot read its output: {error!r}") from error
            except (CannotRunError, CheckFailedError) as error:
                return error

        names = list(dict.fromkeys(routers))
        # One router goes first, so that a wrong password does not lock the account everywhere.
        with task("reading the first router"):
            found = {name: visit(name) for name in names[:1]}
        if not any(isinstance(x, CredentialsError) for x in found.values()):
            pool = ThreadPoolExecutor(_AT_ONCE)
            try:
                others = tracked("reading the routers", names[1:])
                found.update(zip(others, pool.map(visit, names[1:]), strict=True))
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
        errors = {name: x for name, x in found.items() if isinstance(x, IgptuneError)}
        if errors:
            lines = [f"{name}: {line}" for name, x in errors.items() for line in str(x).split("\n")]
            unread = any(isinstance(error, CannotRunError) for error in errors.values())
            raise (CannotRunError if unread else CheckFailedError)("\n".join(lines))
        return {name: x for name, x in found.items() if not isinstance(x, IgptuneError)}


def logins_for(
    inventory: Inventory, platforms: dict[str, str | None], password: str | None
) -> dict[str, Login]:
    """The logins of routers with these platforms, which the inventory must not contradict.

    A `password` comes before the inventory's, and that before the environment's.
    """
    logins = inventory.logins(list(platforms))
    mistakes = [
        Mistake(
            f"{name} is {capabilities_of(login.platform).title} here, "
            f"but {capabilities_of(expected).title} in the network",
            "Correct one of them",
            str(inventory.path),
        )
        for name, login in logins.items()
        if (expected := platforms[name]) and login.platform and login.platform != expected
    ]
    if mistakes:
        raise InputError(mistakes)
    fallback = os.environ.get("IGPTUNE_PASSWORD")
    return {
        name: replace(
            login,
            platform=login.platform or platforms[name],
            password=password or login.password or fallback,
        )
        for name, login in logins.items()
    }


def with_platforms_of(inventory: Inventory, network: Network) -> tuple[Network, str | None]:
    """The network with the platforms that only the inventory gives, and an override for all.

    The override is the lab's platform where every host has that, as the routers of a lab do.
    """
    logins = inventory.logins([name for name in network.router_index if name in inventory])
    given = {name: login.platform for name, login in logins.items()}
    routers = tuple(replace(r, platform=r.platform or given.get(r.name)) for r in network.routers)
    is_lab = set(given.values()) == {LAB_PLATFORM}
    return replace(network, routers=routers), LAB_PLATFORM if is_lab else None
