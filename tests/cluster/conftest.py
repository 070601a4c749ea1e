import os
import shutil
from contextlib import ExitStack

import pytest

from .rig import Rig

RIGS = pytest.StashKey()

if not os.environ.get("TEST_CLUSTER"):
    collect_ignore_glob = ["test_*.py"]


def pytest_collection_modifyitems(items):
    """Tests that wait for elections start first, and apart: xdist deals out runs of neighbours."""
    slow = [item for item in items if item.path.name in ("test_brokers.py", "test_chaos.py")]
    for place, item in enumerate(reversed(slow)):
        items.remove(item)
        items.insert(4 * place, item)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """A failure shows the ends of the logs, and keeps the stores."""
    report = (yield).get_result()
    if report.failed:
        rigs = item.stash.get(RIGS, [])
        while rigs:
            report.sections += rigs.pop().logs().items()


@pytest.fixture
def make_rig(request, tmp_path_factory):
    """make_rig(brokers=1, some_setting=...) gives a Rig whose brokers have not been started."""
    rigs = request.node.stash[RIGS] = []
    with ExitStack() as cleanup:
        def make(brokers=1, **settings):
            rigs.append(Rig(tmp_path_factory.mktemp("cluster"), brokers, settings, cleanup))
            return rigs[-1]

        yield make
    for rig in rigs:
        shutil.rmtree(rig.folder)


@pytest.fixture
def rig(make_rig):
    """One running broker, for what does not depend on how the brokers agree."""
    return make_rig().start()
