"""Random histories, in which the real server must agree with reference.py after every step.

Hypothesis keeps its first examples short, so each scale opens with a bulk import and a seeded
round of every step. The state machine then goes on from copies of that store.

The default run is always the same. For another, or a longer one:

    MODEL_SEED=7 MODEL_LENGTH=10 ./dev test tests/model

MODEL_SHRINK=1 lets Hypothesis cut a failing history down, which takes minutes.
"""

import os
import random
import shutil

import hypothesis
import pytest
from hypothesis import stateful, strategies

from . import LENGTH, SEED, checks
from .driver import STEPS, ZONE_OBJECTS, Driver, define_all

PHASES = [hypothesis.Phase.generate]
if os.environ.get("MODEL_SHRINK"):
    PHASES.append(hypothesis.Phase.shrink)


def opening(server, objects, batch, rounds):
    dice = random.Random(f"{SEED} {objects}")
    driver = Driver(server, define_all(server.admin), batch)
    driver.run("populate", dice.random(), objects)
    driver.ask(30)
    for step in dice.sample(STEPS * rounds, len(STEPS) * rounds):
        driver.run(step, dice.random())
    checks.check_everything(server.admin, driver.reference)
    return driver.reference


class History(stateful.RuleBasedStateMachine):
    def __init__(self, driver):
        super().__init__()
        self.driver = driver
        self.agreed = True

    @stateful.rule(step=strategies.sampled_from(STEPS), salt=strategies.integers(0, 2**16 - 1))
    def change(self, step, salt):
        self.agreed = False
        self.driver.run(step, f"{SEED} {step} {salt}")
        self.agreed = True

    def teardown(self):
        try:
            if self.agreed:
                checks.check_everything(self.driver.admin, self.driver.reference)
                self.driver.server.check()
        finally:
            self.driver.server.close()


@pytest.mark.parametrize("objects, batch, rounds, examples", [
    pytest.param(2 * ZONE_OBJECTS + 6000, 3000, 1, 2, id="zones"),
    pytest.param(6000, 1500, 3, 6, id="blocks"),
    pytest.param(10, 20, 2, 20, id="few"),
])
def test_the_server_agrees_with_the_reference(start_server, tmp_path, objects, batch, rounds,
                                              examples):
    first = start_server()
    reference = opening(first, objects, batch, rounds * LENGTH)
    first.check()

    @hypothesis.seed(SEED)
    def new_history():
        shutil.rmtree(tmp_path / "data", ignore_errors=True)
        shutil.copytree(first.data, tmp_path / "data")
        return History(Driver(start_server(data=tmp_path / "data"), reference.copy(), batch))

    stateful.run_state_machine_as_test(new_history, settings=hypothesis.settings(
        max_examples=examples * LENGTH, stateful_step_count=25, phases=PHASES, database=None,
        deadline=None, suppress_health_check=list(hypothesis.HealthCheck)))
