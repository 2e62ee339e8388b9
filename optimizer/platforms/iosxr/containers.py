"""containerlab's kinds for IOS-XR."""

from ..platform import ContainerKind

# On XRd a startup-config replaces containerlab's own, so it needs the login that the Nornir
# inventory gives. It has no default route, so that no traffic leaves by the management port.
_LOGIN = """\
username clab
 group root-lr
 group cisco-support
 secret clab@123
root
line default
 transport input ssh
root
interface MgmtEth0/RP0/CPU0/0
root
ssh server v2
"""
_PORT = "GigabitEthernet0/0/0/{}"

KINDS = (
    ContainerKind(
        name="cisco_xrd",
        interface=_PORT,
        endpoint="Gi0-0-0-{}",
        startup=lambda config, _: f"{_LOGIN}{config}end\n",
    ),
    ContainerKind(name="cisco_xrv9k", interface=_PORT, endpoint="Gi0/0/0/{}", ports=90),
)
