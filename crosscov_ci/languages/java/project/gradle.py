"""Build a Gradle project, or one subproject of it, in a scratch copy."""

import contextlib
from collections import defaultdict
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.project.build import Build
from crosscov_ci.languages.java.tools.toolchain import Toolchain


def is_gradle_project(path: Path) -> bool:
    return _has(path, "build") or _has(path, "settings")


def build_with_gradle(path: Path, tree: Path, toolchain: Toolchain) -> Build:
    above = (folder for folder in (path, *path.parents) if folder.is_relative_to(tree))
    root = next((folder for folder in above if _has(folder, "settings")), path)
    workspace = toolchain.workspace
    copy = ScratchCopy(tree, [root], workspace.folder("builds"))
    copy.reset()
    top, project, answers = copy.locate(root), copy.locate(path), workspace.folder("builds")
    for script in [file for file in all_files(top) if file.name.startswith("build.gradle")]:
        if script.resolve().is_relative_to(top):
            remove(script.with_name("build"))
    arguments = [
        *("--no-daemon", "--quiet", "--console=plain"),
        f"--project-cache-dir={workspace.folder('builds')}",
        f"--init-script={Path(__file__).with_name('describe.gradle')}",
        "-Dorg.gradle.configuration-cache=false",
        f"-Dcrosscov.project={project}",
        f"-Dcrosscov.answers={answers}",
        "crosscovDescribe",
    ]
    command = [*_gradle(top, toolchain), *arguments]
    workspace.run(command, "build it with Gradle", cwd=project, env=toolchain.environ, tidy=_errors)

    found: defaultdict[str, list[Path]] = defaultdict(list)
    for answer in sorted(answers.iterdir()):
        for key, place in (line.split("\t") for line in answer.read_text().splitlines()):
            if Path(place).exists():
                found[key].append(Path(place))
    homes = found["home"]
    return Build(
        classes=tuple(found["classes"]),
        libraries=tuple(dict.fromkeys(found["libraries"])),
        tests=tuple(found["tests"]),
        test_resources=tuple(found["test_resources"]),
        home=path / homes[0].relative_to(project) if len(homes) == 1 else None,
    )


def _gradle(top: Path, toolchain: Toolchain) -> list[str | Path]:
    """The project's wrapper, if it can get its Gradle; otherwise the one that is installed."""
    if (top / "gradlew").is_file():
        wrapper: list[str | Path] = ["bash", top / "gradlew"]
        with contextlib.suppress(MeasurementError):
            toolchain.workspace.run([*wrapper, "--version"], "start Gradle", env=toolchain.environ)
            return wrapper
    if installed := toolchain.which("gradle"):
        return [installed]
    raise MeasurementError(
        "it is a Gradle project, but has no working `gradlew`, and `gradle` is not on PATH"
    )


def _has(folder: Path, script: str) -> bool:
    return (folder / f"{script}.gradle").is_file() or (folder / f"{script}.gradle.kts").is_file()


def _errors(output: str) -> str:
    return output.partition("* Try:")[0]
