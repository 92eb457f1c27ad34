import json
import subprocess
import sys

import pytest

from har.__main__ import main

TABLE = "Time;Z;Y;X\n" + "".join(f"31.01.2024 09:00:{n / 50:06.3f};9,80665;0;0,980665\n" for n in range(200))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a b.csv").write_text(TABLE)
    return str(tmp_path / "a b.csv")


def test_json_gives_the_figures_of_the_file(path, capsys):
    assert main(["inspect", path, "--json"]) == 0
    expected = {"rows": 200, "rate_hz": 50, "unit": "m/s2", "channels": ["x", "y", "z"], "gaps": 0}
    expected |= {"start": "2024-01-31T09:00:00", "duration_s": 3.98, "mean_g": [0.1, 0, 1]}
    assert expected.items() <= json.loads(capsys.readouterr().out).items()


def test_flags_override_what_is_detected(path, capsys):
    assert main(["inspect", path, "--columns", "z,y,x", "--unit", "4.903325"]) == 0
    assert "2.000, 0.000, 0.200" in capsys.readouterr().out


def test_a_bad_file_exits_with_2_and_names_the_flag(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("x,y,z\n" + "0,0,1\n" * 9)
    assert main(["inspect", str(tmp_path / "a.csv")]) == 2
    assert "--rate" in capsys.readouterr().err
    assert main(["inspect", str(tmp_path / "absent.csv")]) == 2


def test_standard_input_is_read_without_importing_heavy_libraries():
    script = "import sys, har.__main__ as m; m.main(['inspect', '-']); print(*sorted(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", script], input=TABLE, capture_output=True, text=True, check=True
    )
    assert "200 at 50 Hz" in done.stdout
    assert not {"torch", "scipy", "pandas", "openpyxl"} & set(done.stdout.split())
