import json
import os
import subprocess
import sys
import sysconfig

from samples import EXAMPLES, ROOT


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, ROOT], check=True)
    target = tmp_path / "installed"
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-index", "-t", target, *tmp_path.glob("*.whl")], check=True
    )
    # -S skips the editable install's path file, so that only the wheel can supply the packages.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("purelib")])}
    command = [sys.executable, "-S", target / "bin" / "secdef", "report", EXAMPLES / "radics.csv", "--format"]
    json_report, page = (
        subprocess.check_output([*command, format], env=environment, cwd=tmp_path)
        for format in ("json", "html")
    )
    assert json.loads(json_report)["secondary"]["estimates"]["hyperbolic"]["total"] == 9
    assert b"<svg" in page


def test_help_imports_nothing_heavy():
    code = "import sys, secdef_miner.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numpy", "scipy", "pandas", "matplotlib", "requests", "secdef_connectors"}


def test_the_core_never_imports_a_connector():
    assert not [
        path for path in (ROOT / "secdef_miner").rglob("*.py") if "secdef_connectors" in path.read_text()
    ]
