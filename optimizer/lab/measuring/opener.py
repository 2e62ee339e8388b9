"""A script that opens sockets in each node's network, and passes them to its parent.

Usage: opener.py CHANNEL COUNT PID... Each node gives one socket for nftables and COUNT for UDP.
It is a process of its own because one with threads cannot join the user namespace of a lab that
runs without root.
"""

import ctypes
import os
import socket
import sys
from pathlib import Path

_CLONE_NEWNET = 0x40000000
_NETLINK_NETFILTER = 12


def _pass_sockets(channel: socket.socket, count: int, pids: list[str]) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    for pid in pids:
        with Path(f"/proc/{pid}/ns/net").open("rb") as namespace:
            if libc.setns(namespace.fileno(), _CLONE_NEWNET):
                sys.exit(os.strerror(ctypes.get_errno()))
        opened = [socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_NETFILTER)]
        opened += [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(count)]
        socket.send_fds(channel, [b"."], [each.fileno() for each in opened])


if __name__ == "__main__":
    _pass_sockets(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]), sys.argv[3:])
