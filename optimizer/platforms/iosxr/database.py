"""IOS-XR's link-state databases. It prints LSAs and LSPs as IOS does, and counts its LSPs."""

from ...errors import InputError
from ...lsdb.database import Database
from ...lsdb.dialect import Dialect
from ...lsdb.isis import IsisReader
from ...lsdb.ospf import INCOMPLETE
from ...lsdb.rules import Rules
from ...lsdb.scope import Scope
from .output import Output

_HEADINGS = Rules()


@_HEADINGS.on(r"IS-IS (\S+) \(Level-([12])\) Link State Database$")
def _level(reader: IsisReader, process: str, level: str) -> None:
    reader.instance(process)
    reader.begin_level(level, counted=True)


_HEADINGS.add(r"Total Level-[12] LSP count: ([0-9]{1,9})", IsisReader.total)
_HEADINGS.add(r"Total LSP count: ([0-9]{1,9})", IsisReader.total)

DIALECT = Dialect(name="IOS-XR", isis_headings=_HEADINGS)


def isis_database(output: Output) -> str:
    """`show isis database verbose`, once it is seen that every LSP and link in it can be read."""
    if output.find(r"No IS-IS \S+ levels found"):
        return ""
    output.need(r"IS-IS \S+ \(Level-\d\) Link State Database")
    return _checked(output)


def ospf_database(routers: Output, networks: Output) -> str:
    """`show ospf database router` and `network`, checked in the same way."""
    routers.need("OSPF Router with ID ")
    if networks.lines or "Transit Network" in routers.text:
        networks.need("OSPF Router with ID ")
    return _checked(routers) + _checked(networks)


def opaque_lsas(output: Output) -> str:
    """`show ospf database opaque-area`, of which there may be none."""
    if output.lines:
        output.need("OSPF Router with ID ")
    return _checked(output)


def _checked(output: Output) -> str:
    if problem := _problem(output.reply + "\n", output.command):
        raise output.error(problem)
    return output.reply + "\n"


def _problem(text: str, command: str) -> str | None:
    database = Database([DIALECT])
    try:
        database.read(text, command)
    except InputError as error:
        return error.mistakes[0].problem
    if database.faults:
        return database.faults[0].problem
    if database.uncounted:
        return "LSPs, then no total"
    for nodes in database.domains(Scope("ospf")).values():
        if any(INCOMPLETE in node.oddities for node in nodes.values()):
            return "an LSA with fewer links than it counts"
    return None
