"""A command on a terminal of its own, and what that terminal shows."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
from contextlib import contextmanager, suppress


class Terminal:
    def __init__(self, process, keyboard):
        self.process, self._keyboard, self._received = process, keyboard, b""

    @property
    def received(self):
        return self._received.decode(errors="replace")

    def _read(self):
        assert select.select([self._keyboard], [], [], 600)[0], self.received
        self._received += os.read(self._keyboard, 65536)

    def wait_for(self, pattern):
        while not re.search(pattern, self.received):
            self._read()

    def type(self, keys):
        os.write(self._keyboard, keys.encode())

    def finish(self):
        """The exit code, and the lines that are left on the screen."""
        with suppress(OSError):
            while True:
                self._read()
        return self.process.wait(), [*filter(None, map(_shown, self.received.split("\r\n")))]


def _shown(line):
    shown = ""
    for part in line.split("\r"):
        before, erased, after = part.partition("\x1b[K")
        shown = before + after if erased else part + shown[len(part) :]
    return shown.replace("^C", "")


@contextmanager
def on_a_terminal(*words, columns=80, **options):
    keyboard, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    with subprocess.Popen(
        words,
        env=os.environ | {"TERM": "xterm"} | options.pop("env", {}),
        preexec_fn=lambda: os.login_tty(device),
        **options,
    ) as process:
        os.close(device)
        try:
            yield Terminal(process, keyboard)
        finally:
            process.kill()
            os.close(keyboard)
