"""Loopback TCP proxies, which stand for the network between two processes and fail as it does."""

import contextlib
import socket
import threading

from harness import PATIENCE

REQUESTS, REPLIES = "requests", "replies"


def hang_up(*sockets):
    for one in sockets:
        with contextlib.suppress(OSError):
            one.shutdown(socket.SHUT_RDWR)


class Link:
    """All the connections that one process makes. `to(port)` gives it a port to use instead.

    Bytes that are held stay in order, and `mend` delivers them late, even if their sender has gone.
    `cut` loses them.
    """

    def __init__(self):
        self._changed = threading.Condition()
        self._listeners, self._connections = [], set()
        self._is_cut, self._held = False, set()
        self._trap, self._delay = None, 0
        self._sprung = threading.Event()

    def to(self, port):
        listener = socket.create_server(("127.0.0.1", 0))
        self._listeners.append(listener)
        threading.Thread(target=self._accept, args=[listener, port], daemon=True).start()
        return listener.getsockname()[1]

    def cut(self):
        """Ends its connections, and each new one at once."""
        with self._changed:
            self._is_cut = True
            for connection in self._connections:
                hang_up(*connection)
            self._connections.clear()
            self._changed.notify_all()

    def hold(self, *directions):
        """Goes silent, by default both ways, and tells neither end."""
        with self._changed:
            self._held.update(directions or [REQUESTS, REPLIES])

    def hold_at(self, direction, mark=b"", after=0, watching=REQUESTS):
        """Holds that direction once the watched one shows the mark, or has passed so many bytes."""
        with self._changed:
            self._sprung.clear()
            self._trap = {"direction": direction, "mark": mark, "left": after, "in": watching}

    @property
    def is_holding(self):
        return bool(self._held)

    def wait_until_held(self):
        assert self._sprung.wait(PATIENCE), f"nothing sprang {self._trap}"

    def mend(self, delay=0):
        """Each piece of a reply then takes so many seconds."""
        with self._changed:
            self._is_cut, self._held, self._trap, self._delay = False, set(), None, delay
            self._changed.notify_all()

    def close(self):
        self.cut()
        hang_up(*self._listeners)

    def _accept(self, listener, port):
        with listener, contextlib.suppress(OSError):
            while True:
                near = listener.accept()[0]
                threading.Thread(target=self._serve, args=[near, port], daemon=True).start()

    def _serve(self, near, port):
        with near, socket.socket() as far:
            connection = near, far
            with self._changed:
                if self._is_cut or far.connect_ex(("127.0.0.1", port)):
                    return
                self._connections.add(connection)
            for one in connection:
                one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = threading.Thread(target=self._carry, args=[connection, far, near, REPLIES],
                                    daemon=True)
            back.start()
            self._carry(connection, near, far, REQUESTS)
            back.join()
            with self._changed:
                self._connections.discard(connection)

    def _carry(self, connection, source, target, direction):
        recent = b""
        with contextlib.suppress(OSError):
            while piece := source.recv(1 << 16):
                recent = recent[-256:] + piece  # A mark may lie across two pieces.
                with self._changed:
                    if self._trap and self._trap["in"] == direction:
                        self._try_trap(recent, len(piece))
                    self._changed.wait_for(
                        lambda: direction not in self._held or connection not in self._connections)
                    if direction == REPLIES and self._delay:
                        self._changed.wait(self._delay)
                target.sendall(piece)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_WR)

    def _try_trap(self, recent, size):
        self._trap["left"] -= size
        if self._trap["left"] < 0 and self._trap["mark"] in recent:
            self._held.add(self._trap["direction"])
            self._trap = None
            self._sprung.set()
