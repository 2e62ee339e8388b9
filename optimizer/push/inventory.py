"""Nornir's SimpleInventory files: how to reach each router."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..formats.documents.records import Record
from ..formats.documents.yaml_files import read_yaml
from ..formats.lab_groups import read_lab_groups, routers_of
from ..model.mistakes import Mistakes, quote, suggest
from ..platforms import PLATFORM_NAMES, all_platforms

log = logging.getLogger(__name__)

_PLATFORM_OF = {
    alias: platform.name
    for platform in all_platforms()
    for alias in (platform.name, *platform.inventory_names)
}
_FIELDS = ("hostname", "port", "username", "password", "platform")
# The arguments of netmiko that `extras` may set, and their types.
_EXTRAS: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("key_file", "alt_key_file", "ssh_config_file", "passphrase"), str),
    **dict.fromkeys(("use_keys", "allow_agent", "ssh_strict", "disable_sha2_fix"), bool),
    **dict.fromkeys(("system_host_keys", "alt_host_keys"), bool),
    **dict.fromkeys(("conn_timeout", "auth_timeout", "banner_timeout", "keepalive"), (int, float)),
    "disabled_algorithms": dict,
    "device_type": str,
}


@dataclass(frozen=True)
class Login:
    """How to reach one router. `platform` is igptune's name for it, if the files give one."""

    name: str
    hostname: str
    port: int | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    platform: str | None = None
    extras: dict[str, Any] = field(default_factory=dict, repr=False)
    sudo: bool = False


class Inventory:
    """A hosts file, with the groups.yaml and defaults.yaml beside it, and a lab's own groups."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path) / "hosts.yaml" if Path(path).is_dir() else Path(path)
        self._hosts = read_yaml(self.path)
        self._groups, self._defaults = self._beside("groups"), self._beside("defaults")
        self._lab_groups = read_lab_groups(self.path)
        for host in list(self._hosts.values()):
            for router in routers_of(host, self._lab_groups):
                self._hosts.setdefault(router, host)

    def _beside(self, stem: str) -> Record:
        paths = [self.path.with_name(stem + suffix) for suffix in (".yaml", ".yml")]
        found = [path for path in paths if path.exists()]
        return read_yaml(found[0]) if found else Record(str(paths[0]), 1)

    def logins(self, routers: list[str]) -> dict[str, Login]:
        """The login of each of these routers. Other hosts may be anything."""
        mistakes, logins = Mistakes(), {}
        for name in routers:
            if name in self._hosts:
                records = [*self._lineage(self._hosts, name, (), mistakes), self._defaults]
                logins[name] = _login(name, records, mistakes)
            else:
                fix = suggest(name, self._hosts.keys() - routers, "Add it under that name")
                mistakes.add(f"router {quote(name)} is not listed", fix, str(self.path))
        mistakes.raise_any()
        extras = {key for login in logins.values() for key in login.extras}
        if ignored := sorted(extras - _EXTRAS.keys()):
            log.warning("%s: these extras are not used: %s", self.path, ", ".join(ignored))
        if any(login.extras.get("ssh_strict") is False for login in logins.values()):
            log.warning("%s: ssh_strict is false, so unknown host keys are accepted", self.path)
        return logins

    def __contains__(self, name: str) -> bool:
        return name in self._hosts

    def _lineage(
        self, among: Record, name: str, seen: tuple[str, ...], mistakes: Mistakes
    ) -> Iterator[Record]:
        """A record and its groups, depth first."""
        record = _section(among, name, mistakes)
        yield record
        groups = record.get("groups") or []
        place = record.file, record.line_of("groups")
        if not isinstance(groups, list):
            mistakes.add("groups is not a list", "Write it as [core, emea]", *place)
            return
        for group in map(str, groups):
            if group in seen:
                mistakes.add(f"group {quote(group)} is in itself", "Break the cycle", *place)
            elif group in self._groups or group in self._lab_groups:
                among = self._groups if group in self._groups else self._lab_groups
                yield from self._lineage(among, group, (*seen, group), mistakes)
            elif self._groups:
                fix = suggest(group, self._groups, "Define it in groups.yaml")
                mistakes.add(f"unknown group {quote(group)}", fix, *place)
            # With no groups file, as from containerlab, groups are only labels.


def _section(record: Record, key: str, mistakes: Mistakes) -> Record:
    value = record.get(key)
    if isinstance(value, Record):
        return value
    if value is not None:
        fix = "Indent its keys under it"
        mistakes.add(f"{quote(key)} is not a mapping", fix, record.file, record.line_of(key))
    return Record(record.file, record.line_of(key))


def _login(name: str, records: list[Record], mistakes: Mistakes) -> Login:
    """Netmiko's options at any level beat the plain fields, and `extras` is taken whole."""
    options = []
    for record in records:
        record.check_keys((*_FIELDS, "name", "groups", "data", "connection_options"), mistakes)
        options.append(
            _section(_section(record, "connection_options", mistakes), "netmiko", mistakes)
        )
        options[-1].check_keys((*_FIELDS, "extras"), mistakes)

    def first(key: str, among: list[Record]) -> Record:
        return next((record for record in among if record.get(key) is not None), among[0])

    def value(key: str, among: list[Record], kind: Any, fix: str) -> Any:
        record = first(key, among)
        if record.get(key) is None or isinstance(record[key], kind):
            return record.get(key)
        # The value is not shown: it may be a password.
        mistakes.add(f"{key} has the wrong type", fix, record.file, record.line_of(key))
        return None

    extras = _section(first("extras", options), "extras", mistakes)
    for key in extras.keys() & _EXTRAS.keys():
        value(key, [extras], _EXTRAS[key], "See netmiko's argument of that name")
    fields = {
        key: value(key, options + records, (str, int, float), "Put it in quotes") for key in _FIELDS
    }
    text = {key: None if found is None else str(found) for key, found in fields.items()}
    port, platform = text.pop("port"), text.pop("platform")
    if port is not None and not (port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        where = first("port", options + records)
        mistakes.add(f"port is {quote(port)}", "Use 1 to 65535", where.file, where.line_of("port"))
        port = None
    alias = str(extras.get("device_type") or platform or "").lower()
    if alias and alias not in _PLATFORM_OF:
        where, fix = first("platform", options + records), f"Use one of {', '.join(PLATFORM_NAMES)}"
        problem = f"{quote(name)} has the platform {quote(alias)}"
        mistakes.add(
            problem, suggest(alias, _PLATFORM_OF, fix), where.file, where.line_of("platform")
        )
    data = [_section(record, "data", mistakes) for record in records]
    return Login(
        name,
        text["hostname"] or name,
        int(port) if port else None,
        text["username"] or None,
        text["password"] or None,
        _PLATFORM_OF.get(alias),
        {key: found for key, found in extras.items() if found is not None},
        sudo=bool(value("sudo", data, bool, "Use true or false")),
    )
