"""Find the JDKs that are installed, and choose one."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.workspace import Workspace

LEAST_JDK = 17
_USUAL_PLACES = (
    "/usr/lib/jvm",
    "/opt/java",
    "~/.sdkman/candidates/java",
    "~/.jdks",
    "~/.gradle/jdks",
)


def choose_jdk(level: int, workspace: Workspace, is_exact: bool = False) -> Path:
    """The default one if it has that language level; else the oldest that has; else the newest."""
    default = _default_jdk(workspace)
    wanted = max(level, LEAST_JDK)
    if default and (jdk_version(default) == wanted if is_exact else jdk_version(default) >= wanted):
        return default
    installed = sorted(
        {*filter(None, [default]), *_other_jdks(workspace)}, key=lambda jdk: (jdk_version(jdk), jdk)
    )
    if default is None and not installed:
        raise MeasurementError(
            f"Java needs JDK {LEAST_JDK} or later: there is no `javac` on PATH or in JAVA_HOME"
        )
    chosen = next((jdk for jdk in installed if jdk_version(jdk) >= wanted), installed[-1])
    if (version := jdk_version(chosen)) < LEAST_JDK:
        raise MeasurementError(f"Java needs JDK {LEAST_JDK} or later, and {chosen} is {version}")
    return chosen


def jdk_version(jdk: Path) -> int:
    found = re.search(r'JAVA_VERSION="(?:1\.)?(\d+)', (jdk / "release").read_text())
    return int(found[1]) if found else LEAST_JDK


def _default_jdk(workspace: Workspace) -> Path | None:
    """In a container, `JAVA_HOME` may name one that only the host has."""
    named = Path(workspace.environ.get("JAVA_HOME") or "/nowhere", "bin", "javac")
    javac = named if named.exists() else shutil.which("javac", path=workspace.environ.get("PATH"))
    if javac is None:
        return None
    home = Path(javac).resolve().parents[1]
    if (home / "release").exists():
        return home
    # A version manager's shim.
    said = workspace.run([javac, "-J-XshowSettings:properties", "-version"], "run javac")
    return Path(re.findall(r"java\.home = (.*)", said)[0])


def _other_jdks(workspace: Workspace) -> Iterator[Path]:
    """setup-java names each in a variable, such as `JAVA_HOME_21_X64`, and in toolchains.xml."""
    toolchains = Path.home() / ".m2/toolchains.xml"
    listed = (
        re.findall(r"<jdkHome>\s*(.*?)\s*<", toolchains.read_text()) if toolchains.is_file() else []
    )
    named = [value for key, value in workspace.environ.items() if key.startswith("JAVA_HOME_")]
    found = (jdk for place in _USUAL_PLACES for jdk in Path(place).expanduser().glob("*"))
    for jdk in (*map(Path, (*listed, *named)), *found):
        if (jdk / "release").is_file() and (jdk / "bin/javac").exists():
            yield jdk.resolve()
