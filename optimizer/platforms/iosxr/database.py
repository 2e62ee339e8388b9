"""IOS-XR's link-state databases. OSPF has the common layout. IOS prints both protocols alike."""

from ...lsdb.adverts import ADDRESS
from ...lsdb.dialect import Dialect
from ...lsdb.isis import METRIC, NEIGHBOR, IsisReader
from ...lsdb.rules import Rules

_ISIS = Rules()


@_ISIS.on(rf"Metric: {METRIC} IS(-Extended)? {NEIGHBOR}")
def _neighbor(reader: IsisReader, metric: str, extended: str | None, neighbor: str) -> None:
    reader.add_neighbor(neighbor, metric, narrow=not extended)


@_ISIS.on(rf"Metric: {METRIC} IP(?:-Extended)? ({ADDRESS})[ /]([0-9.]+)")
def _prefix(reader: IsisReader, metric: str, address: str, length: str) -> None:
    reader.prefix(f"{address}/{length}", metric)


_ISIS.add(rf"Metric: \d+ (?:MT \(.*\) )?IS\S*(?: \(MT.*\))? {NEIGHBOR}", IsisReader.other_topology)

DIALECT = Dialect(isis=_ISIS)
