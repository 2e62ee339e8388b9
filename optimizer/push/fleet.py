"""The routers of an inventory, and connecting to one or all of them."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

from ..errors import CannotRunError, CheckFailedError, IgptuneError, InputError, Mistake
from ..model import PLATFORMS, Igp, Network
from .device import Device
from .frr import Frr
from .inventory import Inventory, Login
from .iosxr import IosXr
from .junos import Junos
from .ssh import CredentialsError, UnreachableError

T = TypeVar("T")

_DEVICES: dict[str, type[Device]] = {"frr": Frr, "junos": Junos, "iosxr": IosXr}
_AT_ONCE = 8


@dataclass
class Fleet:
    """Logins by router name, each with its platform."""

    logins: dict[str, Login]
    igp: Igp
    timeout: float

    def connect(self, router: str) -> Device:
        """A new connection to a router."""
        login = self.logins[router]
        return _DEVICES[login.platform or "frr"](login, self.igp, self.timeout)

    def survey(self, routers: Iterable[str], look: Callable[[Device], T]) -> dict[str, T]:
        """Look at several routers at once, or raise one error that names all that failed."""

        def visit(router: str) -> T | IgptuneError:
            try:
                with self.connect(router) as device:
                    return look(device)
            except (UnreachableError, CheckFailedError) as error:
                return error

        names = list(dict.fromkeys(routers))
        # One router goes first, so that a wrong password does not lock the account everywhere.
        found = {name: visit(name) for name in names[:1]}
        if not any(isinstance(x, CredentialsError) for x in found.values()):
            pool = ThreadPoolExecutor(_AT_ONCE)
            try:
                found.update(zip(names[1:], pool.map(visit, names[1:]), strict=True))
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
        errors = {name: x for name, x in found.items() if isinstance(x, IgptuneError)}
        if errors:
            lines = [f"{name}: {line}" for name, x in errors.items() for line in str(x).split("\n")]
            unreachable = any(isinstance(error, UnreachableError) for error in errors.values())
            raise (CannotRunError if unreachable else CheckFailedError)("\n".join(lines))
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
            f"{name} is {PLATFORMS[login.platform].title} here, but {PLATFORMS[expected].title} "
            "in the network",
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

    The override is "frr" where every host is FRR though the network is not: that is a lab.
    """
    logins = inventory.logins([name for name in network.router_index if name in inventory])
    given = {name: login.platform for name, login in logins.items()}
    routers = tuple(replace(r, platform=r.platform or given.get(r.name)) for r in network.routers)
    return replace(network, routers=routers), "frr" if set(given.values()) == {"frr"} else None
