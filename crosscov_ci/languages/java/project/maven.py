"""Build a Maven project, or one module of it, in a scratch copy."""

import os
import re
from pathlib import Path

from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.project.build import Build
from crosscov_ci.languages.java.tools.toolchain import DEPENDENCY_PLUGIN, Toolchain

_CLASS_PATH_FILE = "target/crosscov.classpath"
_CHECKS = "enforcer checkstyle jacoco rat spotless.check spotless.apply license animal.sniffer"
_LEVEL = re.compile(
    rb"(<(?:maven\.compiler\.|maven\.compile\.)?(?:source|target|release|java\.version)>)"
    rb"\s*(1\.)?(\d+)\s*(?=</)"
)
_LEAST_LEVEL = 8


def build_with_maven(path: Path, tree: Path, toolchain: Toolchain) -> Build:
    reactor = _reactor(path, tree)
    copy = ScratchCopy(tree, [reactor], toolchain.workspace.folder("builds"))
    copy.reset()
    top, module = copy.locate(reactor), copy.locate(path)
    levels = ["source", "target"]
    for pom in [file for file in all_files(top) if file.name == "pom.xml"]:
        if pom.exists() and pom.resolve().is_relative_to(top):
            remove(pom.with_name("target"))  # Classes of sources that have gone would count.
            levels = [] if re.search(rb"[<.](source|target)>", pom.read_bytes()) else levels
            pom.write_bytes(_with_known_levels(pom.read_bytes(), toolchain.version))
    modules = _modules(module)
    chosen = ",".join(os.path.relpath(folder, top) for folder in modules)
    toolchain.maven(
        [
            *(["--projects", chosen, "--also-make"] if module != top else []),
            *(f"-D{check}.skip" for check in _CHECKS.split()),
            # The compiler plugin of Maven 3.8 ignores `release`, and would ask for level 5.
            *(f"-Dmaven.compiler.{level}={toolchain.version}" for level in levels),
            f"-Dmdep.outputFile={_CLASS_PATH_FILE}",
            "process-test-resources",
            f"{DEPENDENCY_PLUGIN}:build-classpath",
        ],
        top,
        "build it with Maven",
    )
    classes = _existing(modules, "target/classes")
    needed = (
        Path(entry)
        for file in _existing(modules, _CLASS_PATH_FILE)
        for entry in file.read_text().split(os.pathsep)
        if entry
    )
    tested = [folder for folder in modules if (folder / "src/test/java").is_dir()]
    return Build(
        classes=classes,
        libraries=tuple(dict.fromkeys(entry for entry in needed if entry not in classes)),
        tests=_existing(modules, "src/test/java")
        + _existing(tested, "target/generated-test-sources"),
        test_resources=_existing(modules, "target/test-classes"),
        home=path / tested[0].relative_to(module) if len(tested) == 1 else None,
    )


def _with_known_levels(pom: bytes, newest: int) -> bytes:
    """javac refuses a language level that it lacks, though the source seldom needs that one."""

    def nearest(found: re.Match[bytes]) -> bytes:
        level = min(max(int(found[3]), _LEAST_LEVEL), newest)
        return (
            found[0] if level == int(found[3]) else b"%s%s%d" % (found[1], found[2] or b"", level)
        )

    return _LEVEL.sub(nearest, pom)


def _reactor(path: Path, tree: Path) -> Path:
    """The outermost project that has `path` among its modules."""
    above = (folder for folder in reversed(path.parents) if folder.is_relative_to(tree))
    return next((folder for folder in above if path in _modules(folder)), path)


def _modules(folder: Path, seen: tuple[Path, ...] = ()) -> list[Path]:
    """A project and all of its modules."""
    if folder in seen or not (folder / "pom.xml").is_file():
        return []
    text = (folder / "pom.xml").read_text(errors="replace")
    text = re.sub(r"<!--.*?-->|<profiles>.*?</profiles>", "", text, flags=re.DOTALL)
    inner = (
        (folder / name).resolve() for name in re.findall(r"<module>\s*(.*?)\s*</module>", text)
    )
    return [folder, *(module for child in inner for module in _modules(child, (*seen, folder)))]


def _existing(modules: list[Path], name: str) -> tuple[Path, ...]:
    return tuple(module / name for module in modules if (module / name).exists())
