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
        (fetch_jars if library.language == "java" else fetch_sdist)(library.package, donor)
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


def fetch_sdist(package: str, destination: Path) -> None:
    name = package.partition("=")[0]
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
    subprocess.run([*download, package], cwd=destination.parent, check=True)
    _unpack(destination)


def fetch_npm(package: str, destination: Path) -> None:
    command = ["npm", "pack", "--silent", package]
    subprocess.run(command, cwd=destination.parent, check=True, stdout=subprocess.DEVNULL)
    _unpack(destination)


def _unpack(destination: Path) -> None:
    (archive,) = destination.parent.glob("*gz")
    with tarfile.open(archive) as tar:
        tar.extractall(destination.parent, filter="data")
        os.rename(destination.parent / tar.getnames()[0].partition("/")[0], destination)


def fetch_jars(package: str, destination: Path) -> None:
    for classifier, folder in (("sources", "main"), ("test-sources", "test")):
        artifact = f"-Dartifact={package}:jar:{classifier}"
        copy = ["mvn", "-B", "-q", "dependency:copy", artifact, "-DoutputDirectory=."]
        subprocess.run(copy, cwd=destination.parent, check=True, capture_output=True)
        name = "-".join([*package.split(":")[1:], classifier])
        with zipfile.ZipFile(destination.parent / f"{name}.jar") as jar:
            jar.extractall(destination / "src" / folder / "java")
