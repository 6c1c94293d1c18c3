import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

REPOSITORY = Path(__file__).parent.parent
PACKAGES = ("harness", "simulators", "detectors", "reports")


def test_the_wheel_is_whole_and_works_beside_a_users_own_detectors_and_reports(tmp_path):
    [wheel] = WheelBuilder(str(REPOSITORY)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        packed = set(archive.namelist())
    sources = {
        path.relative_to(REPOSITORY).as_posix()
        for package in PACKAGES
        for path in (REPOSITORY / package).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert sources <= packed

    home = tmp_path / "home"
    (home / "detectors").mkdir(parents=True)
    (home / "detectors/parts.py").write_text("def level(image):\n    return image.mean()\n")
    (home / "detectors/mine.py").write_text(
        "from detectors.parts import level\n"
        "def mine(frames):\n    return (level(image) for _, image in frames)\n"
    )
    for name in ("reports.py", "simulators.py"):
        (home / name).write_text("raise SystemExit('not yours')")
    command = "bench --algo detectors/mine.py:mine --algo stre --duration 12 --seeds 1 --out run"
    subprocess.run(
        [sys.executable, "-m", "harness", *command.split()],
        cwd=home,
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        check=True,
    )
    assert (home / "run/report.html").exists()


def test_help_loads_no_heavy_library():
    timed = [sys.executable, "-X", "importtime", "-m", "harness", "--help"]
    done = subprocess.run(timed, cwd=REPOSITORY, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "cv2", "av", "scipy", "pydantic", "jinja2"}
