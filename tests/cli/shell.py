"""Runs the command line as a script does, with pipes, or as a person does, on a terminal."""

import fcntl
import json
import os
import pty
import select
import struct
import subprocess
import termios

from harness import BINARY, PATIENCE, SANITIZER_REPORT, environment


class Outcome:
    def __init__(self, status, output, err=None):
        self.status = status
        self.output = output
        self.out = output.decode(errors="replace")
        self.err = self.out if err is None else err.decode()
        assert not SANITIZER_REPORT.search(self.err), self.err

    def __repr__(self):
        return f"<status {self.status}: {self.out[:2000]!r} {self.err[:2000]!r}>"

    def ok(self):
        __tracebackhide__ = True
        assert self.status == 0, self
        return self

    def fails(self, status, words):
        __tracebackhide__ = True
        assert self.status == status and words in self.err, self
        return self

    @property
    def lines(self):
        return self.out.replace("\r\n", "\n").removesuffix("\n").split("\n")

    @property
    def json(self):
        return json.loads(self.ok().out)

    @property
    def records(self):
        return [json.loads(line) for line in self.ok().output.splitlines()]


class Terminal:
    """A command whose three streams are one pseudo-terminal."""

    def __init__(self, shell, arguments, columns, env):
        self.screen = b""
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        self._process = shell.start(*arguments, env={"TERM": "xterm", "NO_COLOR": "1", **env},
                                    stdin=slave, stdout=slave, stderr=slave)
        os.close(slave)

    def _read(self):
        assert select.select([self._master], [], [], PATIENCE)[0], self.screen
        try:
            piece = os.read(self._master, 1 << 16)
        except OSError:  # The other side is closed.
            piece = b""
        self.screen += piece
        return piece

    def wait_for(self, text):
        while text.encode() not in self.screen:
            assert self._read(), self.screen
        return self

    def type(self, text):
        os.write(self._master, text.encode())
        return self

    def finish(self):
        while self._read():
            pass
        os.close(self._master)
        return Outcome(self._process.wait(PATIENCE), self.screen)


class Shell:
    """shell("query", ...) runs a command to its end. In `env`, None removes a variable."""

    def __init__(self, url, token, directory):
        self.url = url
        self.directory = directory
        self.env = {"BUFFQUILL_URL": url, "BUFFQUILL_TOKEN": token}

    def start(self, *arguments, env=None, **options):
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                   **options}
        words = [word if isinstance(word, bytes) else str(word) for word in arguments]
        return subprocess.Popen([BINARY, *words], cwd=self.directory,
                                env=environment({**self.env, **(env or {})}), **options)

    def __call__(self, *arguments, input=None, **options):
        with self.start(*arguments, **options) as process:
            out, err = process.communicate(input, PATIENCE)
        return Outcome(process.returncode, out or b"", err)

    def terminal(self, *arguments, columns=80, env=None):
        return Terminal(self, arguments, columns, env or {})

    def shown(self, *arguments, **options):
        """What a terminal shows of a command that asks nothing."""
        return self.terminal(*arguments, **options).finish()

    def script(self, text):
        """Runs bash, with the program on its PATH."""
        path = f"{BINARY.parent}:{os.environ['PATH']}"
        done = subprocess.run(["bash", "-o", "pipefail", "-ec", text], cwd=self.directory,
                              env=environment({**self.env, "PATH": path}), timeout=PATIENCE,
                              stdin=subprocess.DEVNULL, capture_output=True)
        return Outcome(done.returncode, done.stdout, done.stderr)

    def files(self):
        return sorted(path.name for path in self.directory.iterdir())
