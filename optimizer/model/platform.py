"""What each router platform can do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Platform:
    """One vendor's capabilities.

    `ecmp_width` is the number of equal-cost next hops that is safe to assume without asking the
    router. `mixes_tunnels` says whether a TE link is known to share load with a physical hop of
    equal cost.
    """

    name: str
    title: str
    ecmp_width: int
    mixes_tunnels: bool
    has_rsvp: bool


PLATFORMS = {
    platform.name: platform
    for platform in (
        Platform("frr", "FRR", ecmp_width=64, mixes_tunnels=True, has_rsvp=False),
        Platform("junos", "Junos", ecmp_width=16, mixes_tunnels=False, has_rsvp=True),
        Platform("iosxr", "IOS-XR", ecmp_width=16, mixes_tunnels=False, has_rsvp=True),
    )
}
