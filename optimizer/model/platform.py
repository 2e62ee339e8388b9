"""What a router's platform can do: all that the layers below platforms/ may know of it."""

from dataclasses import dataclass

from ..platforms import PLATFORM_NAMES, all_platforms, platform_named

__all__ = ["PLATFORM_NAMES", "Capabilities", "capabilities_of", "platform_called"]


@dataclass(frozen=True)
class Capabilities:
    """One platform's name in files, its `title` for people, and its limits.

    `ecmp_width` is the number of equal-cost next hops that is safe to assume without asking the
    router. `mixes_tunnels` says whether a TE link is known to share load with a physical hop of
    equal cost. `weighs_policies` says whether a segment routing policy can split its traffic,
    and `swaps_first_label` whether it can go by a neighbour that has another SRGB.
    """

    name: str
    title: str
    ecmp_width: int
    mixes_tunnels: bool
    has_rsvp: bool
    weighs_policies: bool = False
    swaps_first_label: bool = False


def capabilities_of(platform: str | None) -> Capabilities:
    """Those of a platform, or of the default one."""
    return platform_named(platform).capabilities


def platform_called(word: str) -> str:
    """The name of the platform that has this alias, or else the word itself."""
    return next((each.name for each in all_platforms() if word in each.aliases), word)
