"""Finding invented names and addresses in rendered text, whichever template wrote it."""

import re

from ..model import Addressing, Host


class InventedValues:
    """The values of an addressing that did not come from the files."""

    def __init__(self, addressing: Addressing) -> None:
        ports, hosts = addressing.ports.values(), addressing.hosts.values()
        self._addresses = {
            "link addresses": {str(port.address.ip) for port in ports if port.invented_address},
            "loopbacks": {str(host.loopback) for host in hosts if host.invented_loopback},
        }

    def used_in(self, text: str, host: Host) -> list[str]:
        """The kinds of invented value in one router's text."""
        addresses = set(re.findall(r"\d+\.\d+\.\d+\.\d+", text))
        kinds = [kind for kind, invented in self._addresses.items() if invented & addresses]
        names = {port.name for port in host.ports if port.invented_name}
        return kinds if names.isdisjoint(text.split()) else ["interface names", *kinds]
