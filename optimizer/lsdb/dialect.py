"""How one platform prints its link-state databases, where it departs from the common layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .adverts import Advert
from .rules import Rules


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Every dialect is tried on every capture, before the common layout: a log may mix them."""

    # Patterns, any of which shows that a text holds such a database.
    signs: tuple[str, ...] = ()
    # What to capture, if that is not the usual `show ip ospf database` or `show isis database`.
    commands: str | None = None
    # Why output with each of these words is no basis for a network.
    unfit: Mapping[str, str] = field(default_factory=dict)
    # Rules for an `OspfReader`, an `IsisReader` and a `BandwidthReader`.
    ospf: Rules = field(default_factory=Rules)
    isis: Rules = field(default_factory=Rules)
    bandwidths: Rules = field(default_factory=Rules)
    # Given a capture and its file's name: the OSPF adverts in any part of it that is not lines.
    read_documents: Callable[[str, str], list[Advert]] = lambda _text, _file: []
