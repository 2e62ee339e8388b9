"""How one platform prints its link-state databases, where it departs from the common layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .isis import IsisReader
from .ospf_reader import OspfReader
from .rules import Rules


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Every dialect is tried on every capture, before the common layout: a log may mix them."""

    # The platforms that print it, for the list of those that are read.
    name: str = ""
    # Patterns, any of which shows that a text holds such a database.
    signs: tuple[str, ...] = ()
    # What to capture, if that is not the usual `show ip ospf database` or `show isis database`.
    commands: str | None = None
    # Why output with each of these words is no basis for a network.
    unfit: Mapping[str, str] = field(default_factory=dict)
    # Rules for an `OspfReader` and an `IsisReader`: outside any LSA or LSP, and inside one.
    ospf_headings: Rules = field(default_factory=Rules)
    ospf: Rules = field(default_factory=Rules)
    isis_headings: Rules = field(default_factory=Rules)
    isis: Rules = field(default_factory=Rules)
    # Rules for either reader, for the attributes of a link.
    details: Rules = field(default_factory=Rules)
    # Rules for `IsisSids` and `OspfSids`, which see each line of an LSP or an opaque LSA.
    isis_sids: Rules = field(default_factory=Rules)
    ospf_sids: Rules = field(default_factory=Rules)
    # Given a capture: hands the readers what is in any part of it that is not lines.
    read_documents: Callable[[str, OspfReader, IsisReader], None] = lambda *_: None
