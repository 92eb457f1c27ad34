import pytest

from har.errors import InputError
from har.study.devices import worker_devices


@pytest.mark.parametrize(
    ("accelerator", "devices", "jobs", "gpus", "expected"),
    [
        ("auto", "auto", "auto", 0, ["cpu"] * 4),
        ("auto", "auto", 3, 0, ["cpu"] * 3),
        ("cpu", 1, "auto", 2, ["cpu"] * 4),
        ("auto", "auto", "auto", 2, ["cuda:0", "cuda:1"]),
        ("gpu", "auto", 3, 2, ["cuda:0", "cuda:1", "cuda:0"]),
        ("gpu", 1, "auto", 2, ["cuda:0"]),
        ("cuda", [1, 3], "auto", 4, ["cuda:1", "cuda:3"]),
    ],
)
def test_folds_are_spread_over_the_gpus_or_else_the_cores(accelerator, devices, jobs, gpus, expected):
    assert worker_devices({"accelerator": accelerator, "devices": devices}, jobs, 4, gpus) == expected


@pytest.mark.parametrize(("devices", "gpus"), [("auto", 0), (3, 2), ([2], 2)])
def test_a_gpu_that_is_not_there_is_refused(devices, gpus):
    with pytest.raises(InputError, match="GPU"):
        worker_devices({"accelerator": "gpu", "devices": devices}, "auto", 4, gpus)
