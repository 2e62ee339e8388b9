"""What the user chooses for a lab's containers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...errors import InputError
from ...model.mistakes import quote, suggest
from ...platforms import all_platforms
from ...platforms.platform import ContainerKind

IMAGE = "quay.io/frrouting/frr:10.5.1"
SSH_IMAGE = "quay.io/frrouting/frr:containerlab-10.7.1"
# What FRR and its tunnels need in a container that is not privileged.
CAPABILITIES = ("NET_ADMIN", "NET_RAW", "SYS_ADMIN")

# containerlab expands `$` and `{{` in its file, and Docker takes a leading `-` for an option.
_REFERENCE = re.compile(r"[A-Za-z0-9][\w./:@-]*", re.ASCII)


@dataclass(frozen=True)
class Vendor:
    """How the routers of one platform run."""

    kind: ContainerKind
    image: str


@dataclass(frozen=True)
class Containers:
    """`image` and `unprivileged` are for FRR. `vendors` is by the name of a platform."""

    image: str | None = None
    unprivileged: bool = False
    ssh: bool = False
    vendors: Mapping[str, Vendor] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.image is not None:
            _check_image("--image", self.image)

    @property
    def frr_image(self) -> str:
        """The image of every FRR router and switch."""
        return self.image or (SSH_IMAGE if self.ssh else IMAGE)

    @property
    def oldest_containerlab(self) -> str:
        """The first release of containerlab that takes such a lab."""
        if self.ssh:
            return "0.81.0"
        if self.unprivileged:
            return "0.78.2"
        return "0.56.0" if self.vendors else "0.44.0"


def vendors_named(pairs: Iterable[str]) -> dict[str, Vendor]:
    """The vendors of each `--vendor KIND=IMAGE`, by platform."""
    kinds = {kind.name: (p.name, kind) for p in all_platforms() for kind in p.kinds}
    vendors: dict[str, Vendor] = {}
    for pair in pairs:
        name, _, image = pair.partition("=")
        if name not in kinds:
            fix = suggest(name, kinds, f"Give KIND=IMAGE, with one of {', '.join(kinds)}")
            raise InputError(f"--vendor has the unknown kind {quote(name)}. {fix}")
        _check_image(f"--vendor {name}=IMAGE", image)
        platform, kind = kinds[name]
        if platform in vendors:
            raise InputError(f"--vendor is given twice for the platform {platform}. Keep one")
        vendors[platform] = Vendor(kind, image)
    return vendors


def _check_image(option: str, image: str) -> None:
    if not _REFERENCE.fullmatch(image):
        raise InputError(
            f"{option} needs the name of an image, not {quote(image)}. "
            "Give NAME:TAG, as `docker images` lists it"
        )
