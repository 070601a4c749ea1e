"""What befalls a broker or a node for as long as a `with` block lasts."""

import signal
from contextlib import contextmanager

from .links import REPLIES, REQUESTS


@contextmanager
def killed(victim):
    victim.kill()
    yield
    victim.start()


@contextmanager
def restarted(victim):
    victim.stop()
    yield
    victim.start()


@contextmanager
def paused(victim):
    victim.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        victim.process.send_signal(signal.SIGCONT)


@contextmanager
def cut_off(victim):
    for link in victim.links:
        link.cut()
    yield
    for link in victim.links:
        link.mend()


@contextmanager
def deaf(node):
    node.link.hold(REPLIES)
    yield
    node.link.cut()
    node.link.mend()


@contextmanager
def delayed(node):
    node.link.hold(REQUESTS)
    yield
    node.link.mend()
