import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros.control.tracking.modes import TRANSITIONS, Phase, StateMachine, Trigger
from vtrack_ros.control.tracking.status import Mode

WITHOUT_ENGAGE = st.lists(st.sampled_from([t for t in Trigger if t is not Trigger.ENGAGE]))


@given(WITHOUT_ENGAGE, WITHOUT_ENGAGE)
def test_only_engage_lets_a_stopped_car_drive_again(before, after):
    machine = StateMachine()
    for trigger in [*before, Trigger.STOP]:
        machine.fire(trigger)
    for trigger in after:
        machine.fire(trigger)
        assert machine.mode in (Mode.STOPPED, Mode.MANUAL)


def test_a_fault_that_passes_at_the_goal_does_not_start_a_drive():
    machine = StateMachine()
    for name in ("JOINED", "LEG_DONE", "AT_GOAL", "FAULT", "FAULT_PASSED"):
        assert machine.fire(Trigger[name])
    assert machine.phase is Phase.ARRIVED


def test_the_first_reason_for_a_stop_stands():
    machine = StateMachine()
    machine.fire(Trigger.STOP, "first")
    machine.fire(Trigger.STOP, "second")
    assert machine.reason == "first"


def test_the_diagram_in_the_docs_has_every_phase_and_trigger():
    page = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text()
    diagram = re.search(r"```mermaid(.*?)```", page, re.DOTALL)[1].replace("_", " ")
    for name in [*Phase, *TRANSITIONS]:
        assert name.name.lower().replace("_", " ") in diagram
