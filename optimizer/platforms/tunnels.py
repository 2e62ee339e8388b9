"""What every way of building tunnels gives the renderer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

from ..model import Addressing, Network, Plan


class Tunnels(ABC):
    """One router's part in a plan's tunnels, which its templates get as `tunnels`."""

    # Those with the macros: one for the router's config, and perhaps one for a shell under it.
    templates: ClassVar[tuple[str, ...]] = ("tunnels.j2",)

    @classmethod
    @abstractmethod
    def by_router(cls, network: Network, plan: Plan, addressing: Addressing) -> Mapping[str, Self]:
        """Each router's part, for a plan in which every head end builds tunnels this way."""

    @property
    @abstractmethod
    def names(self) -> set[str]:
        """What `Device.tunnel_names` calls the tunnels that start here."""
