"""Real libraries from the registries, each laid out as a donor and an identical target."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import yaml


@dataclass(frozen=True)
class Library:
    package: str
    """A pinned requirement, or Maven coordinates."""
    api: str
    requirements: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    """Test files that need more than the package has."""

    @property
    def language(self) -> str:
        return "java" if ":" in self.package else "python"


def lay_out(library: Library, folder: Path) -> Path:
    """Return a manifest with `donor`, which has the tests, and `target`."""
    donor = folder / "donor"
    if not (folder / "crosscov.yml").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        (_fetch_jars if library.language == "java" else _fetch_sdist)(library, donor)
        for pattern in library.left_out:
            for file in donor.rglob(pattern):
                file.unlink()
        shutil.copytree(donor, folder / "target")
    needs = {"requirements": list(library.requirements)}
    implementations = {
        "donor": {"path": "donor"} | needs,
        "target": {"path": "target", "tests": []} | needs,
    }
    group = {"language": library.language, "api": library.api, "implementations": implementations}
    (folder / "crosscov.yml").write_text(yaml.safe_dump({"groups": {library.api: group}}))
    return folder / "crosscov.yml"


def _fetch_sdist(library: Library, destination: Path) -> None:
    name = library.package.partition("=")[0]
    download = [
        sys.executable,
        "-m",
        "pip",
        "download",
        "--quiet",
        "--no-deps",
        "--no-binary",
        name,
    ]
    subprocess.run([*download, library.package], cwd=destination.parent, check=True)
    (archive,) = destination.parent.glob("*.tar.gz")
    with tarfile.open(archive) as tar:
        tar.extractall(destination.parent, filter="data")
        os.rename(destination.parent / tar.getnames()[0].partition("/")[0], destination)


def _fetch_jars(library: Library, destination: Path) -> None:
    for classifier, folder in (("sources", "main"), ("test-sources", "test")):
        artifact = f"-Dartifact={library.package}:jar:{classifier}"
        copy = ["mvn", "-B", "-q", "dependency:copy", artifact, "-DoutputDirectory=."]
        subprocess.run(copy, cwd=destination.parent, check=True, capture_output=True)
        name = "-".join([*library.package.split(":")[1:], classifier])
        with zipfile.ZipFile(destination.parent / f"{name}.jar") as jar:
            jar.extractall(destination / "src" / folder / "java")
