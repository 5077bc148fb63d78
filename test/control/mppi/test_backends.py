"""The two back ends agree, and the `cpu` one is repeatable among threads and processes."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from vtrack_ros.control.mppi.backends import selection, threads
from vtrack_ros.control.mppi.published import PUBLISHED
from vtrack_ros.control.mppi.stage import COLUMNS, COMMAND, COST
from vtrack_ros.core.errors import InputError

NAMES = ["mppi", "shield_mppi", "ls_mppi"]


@pytest.fixture
def torch_backend():
    pytest.importorskip("torch")
    from vtrack_ros.control.mppi.backends.torch import TorchBackend

    return TorchBackend


def steering(controller, situation, steps=5):
    return np.array([controller.plan(situation).steer for _ in range(steps)])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "chosen", [{}, {"mppi.cost": "saturating"}, PUBLISHED], ids=["ours", "saturating", "published"]
)
def test_torch_gives_the_same_costs_and_plan_for_the_same_noise(
    make, on_arc, torch_backend, name, chosen
):
    controller = make(name, other={**chosen, "mppi.samples": 300, "mppi.horizon": 14})
    controller.plan(on_arc(offset=0.5, yaw=0.05, curvature=0.02))
    cpu, device = controller.backend, torch_backend(controller.ocp, "cpu")
    ours, theirs = (backend.solve(controller.problem, 0xDEADBEEF) for backend in (cpu, device))
    costs = device.sample_costs(device.constant(ours.warm)).numpy()
    assert costs == pytest.approx(cpu.sample_costs(ours.warm), rel=1e-3, abs=0.01)
    assert theirs.kept[-1, COST] == pytest.approx(ours.kept[-1, COST], rel=1e-3)
    assert theirs.sent[:, COMMAND] == pytest.approx(ours.sent[:, COMMAND], abs=2e-4)
    assert theirs.overruled == ours.overruled


@pytest.mark.parametrize("name", NAMES)
def test_the_torch_step_never_reads_a_value_back(make, torch_backend, name):
    """Tensors on `meta` have no values, so any wait for the device would raise."""
    result = torch_backend(make(name, samples=16, horizon=2, repair_steps=1).ocp, "meta").step()
    assert result.device.type == "meta" and result.shape == (4 * 3 * COLUMNS + 1,)


def test_the_torch_setting_drives_like_cpu(make, on_arc, torch_backend):
    controllers = [make(backend=name, samples=128, horizon=8) for name in ("cpu", "torch")]
    assert isinstance(controllers[1].backend, torch_backend)
    for controller in controllers:
        controller.configure(controller.settings.updated({"mppi.lateral_weight": 4.0}))
    ours, theirs = (steering(controller, on_arc(offset=0.2), 3) for controller in controllers)
    assert theirs == pytest.approx(ours, abs=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_the_cuda_graph_drives_like_cpu(make, on_arc, name):
    torch = pytest.importorskip("torch")
    if not torch.cuda.is_available():
        pytest.skip("there is no CUDA device")
    controller, situation = make(name, backend="torch"), on_arc(offset=0.2)
    assert controller.backend.device.device.type == "cuda"
    expected = steering(make(name), situation)
    assert steering(controller, situation) == pytest.approx(expected, abs=5e-4)


def test_auto_imports_no_library_for_a_card_without_a_device(make):
    if selection.has_cuda_device():
        pytest.skip("there is a CUDA device")
    make()  # fills the kernels' cache
    program = (
        "import sys, vtrack_ros as v; v.Tracker('ls_mppi', v.load_vehicle('sedan'), None);"
        "sys.exit('torch' in sys.modules or 'numba.cuda' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize(("backend", "extra"), [("cuda", "gpu"), ("torch", "cuda")])
def test_asking_for_a_missing_back_end_says_what_to_install(make, monkeypatch, backend, extra):
    monkeypatch.setattr(selection.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=f"'{extra}' extra"):
        make(backend=backend)


def test_the_seed_alone_decides_the_result_whatever_the_threads(make, on_arc):
    situation = on_arc(offset=0.4, curvature=0.02)
    one, two, many = (steering(make(samples=1501, threads=n), situation) for n in (1, 2, 7))
    assert np.array_equal(one, two) and np.array_equal(one, many)
    assert not np.array_equal(one, steering(make(samples=1501, seed=1), situation))


def test_controllers_in_two_threads_do_not_disturb_each_other(make, on_arc):
    situation = on_arc(offset=0.4, curvature=0.02)
    alone, *others = (make(threads=2) for _ in range(3))
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda controller: steering(controller, situation, 50), others))
    expected = steering(alone, situation, 50)
    assert all(np.array_equal(result, expected) for result in results)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_controller_goes_on_in_a_forked_process(make, on_arc):
    controller, situation = make(threads=2), on_arc(offset=0.4)
    steering(controller, situation)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(
        target=lambda: sender.send(steering(controller, situation)), daemon=True
    )
    child.start()
    assert receiver.poll(60)
    assert np.array_equal(receiver.recv(), steering(controller, situation))
    child.join()


def test_a_block_that_a_helper_took_and_never_finished_is_done_again(make, on_arc, monkeypatch):
    situation = on_arc(offset=0.4, curvature=0.02)
    expected = steering(make(samples=1501, threads=1), situation)

    def stall(count, work):
        _, _, _, counter, _, _ = work.args
        counter[0] += 3  # the blocks that it has claimed

    controller = make(samples=1501, threads=2)
    monkeypatch.setattr(threads, "call_helpers", stall)
    assert np.array_equal(steering(controller, situation), expected)
