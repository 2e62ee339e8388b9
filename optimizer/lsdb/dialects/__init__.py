"""The databases of routers that are not among the `platforms/`: they are read, never changed."""

from . import arista, cisco, huawei, nokia

DIALECTS = cisco.DIALECT, arista.DIALECT, nokia.DIALECT, huawei.DIALECT

# Databases that are recognized but not read, by a pattern in each.
UNREAD = {
    sign: f"this is the database of {name}, which is not read"
    for name, sign in {
        "Nokia SR Linux": r"show network-instance \S+ protocols (?:isis|ospf) .{0,40}database",
        "MikroTik RouterOS": r"/routing[ /]ospf[ /]lsa[ /]print|type=\S?router.{0,40}originator=",
        "BIRD": r"(?m)^\trouter [0-9.]+\n\t\tdistance \d",
        "H3C Comware": r"\+NBR +ID *\n",
        "a router in JSON or XML": (
            r"(?:ospf|isis)-database-information|\"TABLE_(?:db\d_lsa|process_lvl)\"|\"areaDatabase\""
            r"|\"isisInstances\""
        ),
    }.items()
}
