"""A script that opens a UDP socket in each node's network, and passes it to its parent.

Usage: opener.py CHANNEL PID... It is a process of its own because one with threads cannot join
the user namespace of a lab that runs without root.
"""

import ctypes
import os
import socket
import sys

_CLONE_NEWNET = 0x40000000


def _pass_sockets(channel: socket.socket, pids: list[str]) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    for pid in pids:
        if libc.setns(os.open(f"/proc/{pid}/ns/net", os.O_RDONLY), _CLONE_NEWNET):
            sys.exit(os.strerror(ctypes.get_errno()))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as opened:
            socket.send_fds(channel, [b"."], [opened.fileno()])


if __name__ == "__main__":
    _pass_sockets(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
