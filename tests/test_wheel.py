import subprocess
import zipfile

from uv import find_uv_bin

from crosscov_ci.file_walk import project_files
from tests.support.project import ROOT


def test_the_wheel_has_every_template_migration_and_workers_source(tmp_path):
    subprocess.run(
        [find_uv_bin(), "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.startswith("crosscov_ci/")}
    files = {str(file.relative_to(ROOT)) for file in project_files(ROOT / "crosscov_ci")}
    assert packed == {name for name in files if "/test/" not in name}
