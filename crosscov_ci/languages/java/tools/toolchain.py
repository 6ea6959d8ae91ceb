"""The JDK, Maven, the jars that Maven resolves, and the compiled worker."""

import contextlib
import os
import pwd
import re
import shutil
import threading
import zipfile
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import digest_file
from crosscov_ci.execution.store import Store, key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.keys import COORDINATES
from crosscov_ci.languages.java.tools import libraries

DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1"
_LEAST_JDK = 17
_HERE = Path(__file__).parent


class Toolchain:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

        self._lock = threading.RLock()
        self._folders: dict[str, Path] = {}

    @cached_property
    def home(self) -> Path:
        """The JDK. In a container, `JAVA_HOME` may name one that only the host has."""
        named = Path(self.workspace.environ.get("JAVA_HOME") or "/", "bin", "javac")
        javac = (
            named
            if "JAVA_HOME" in self.workspace.environ and named.exists()
            else self.which("javac")
        )
        if javac is None:
            raise MeasurementError(
                f"Java needs JDK {_LEAST_JDK} or later: there is no `javac` on PATH or in JAVA_HOME"
            )
        home = javac.resolve().parents[1]
        if not (home / "release").exists():  # A version manager's shim.
            said = self.workspace.run(
                [javac, "-J-XshowSettings:properties", "-version"], "run javac"
            )
            home = Path(re.findall(r"java\.home = (.*)", said)[0])
        if (version := _version(home)) < _LEAST_JDK:
            raise MeasurementError(f"Java needs JDK {_LEAST_JDK} or later, and {home} is {version}")
        return home

    @property
    def version(self) -> int:
        return _version(self.home)

    @property
    def environ(self) -> dict[str, str]:
        environ = {**self.workspace.environ, "JAVA_HOME": str(self.home)}
        if environ.get("LC_ALL") in ("C", "POSIX"):  # Java could open no path with an accent.
            environ["LC_ALL"] = "C.UTF-8"
        return environ

    def which(self, tool: str) -> Path | None:
        found = shutil.which(tool, path=self.workspace.environ.get("PATH"))
        return Path(found) if found else None

    def maven(self, arguments: Sequence[str], folder: Path, purpose: str) -> None:
        environ = self.environ
        mvn = self.which("mvn")
        if mvn is None:
            raise MeasurementError(
                "Java needs Maven, to resolve its jars: there is no `mvn` on PATH"
            )
        # Maven's runs are short, so the optimising compiler would only cost time.
        environ["MAVEN_OPTS"] = f"-XX:TieredStopAtLevel=1 {environ.get('MAVEN_OPTS', '')}"
        if "HOME" in environ and not _has_a_home():
            environ["MAVEN_OPTS"] = f"-Duser.home={environ['HOME']} {environ['MAVEN_OPTS']}"
        command = [str(mvn), "--batch-mode", "--quiet", "-Dstyle.color=never", *arguments]
        self.workspace.run(command, purpose, cwd=folder, env=environ, tidy=_maven_errors)

    def resolve(self, coordinates: Iterable[str]) -> tuple[Path, ...]:
        """The jars of some artifacts and of what they need, through the user's Maven settings."""
        wanted = sorted(set(coordinates))
        for item in wanted:
            if not COORDINATES.fullmatch(item):
                raise MeasurementError(f"`{item}` is not of the form `group:name:version`")

        def fill(folder: Path) -> None:
            pom = (_HERE / "pom.xml.in").read_text()
            project = self.workspace.folder("maven")
            (project / "pom.xml").write_text(
                pom.replace("DEPENDENCIES", "".join(map(_xml, wanted)))
            )
            goal = f"{DEPENDENCY_PLUGIN}:copy-dependencies"
            self.maven(
                [goal, f"-DoutputDirectory={folder}"], project, f"resolve {', '.join(wanted)}"
            )

        if not wanted:
            return ()
        is_fixed = not any(re.search("SNAPSHOT|LATEST|RELEASE$", item) for item in wanted)
        folder = self._cached(key_of(wanted), fill, between_runs=is_fixed)
        return tuple(sorted(folder.glob("*.jar")))

    @cached_property
    def worker_path(self) -> tuple[Path, ...]:
        """The class path of the worker, which is compiled on first use."""
        main = libraries.WORKER_PROJECT / "src/main"
        files = list(all_files(main))
        jars = self.resolve(libraries.WORKER)

        def fill(folder: Path) -> None:
            classes = self.workspace.folder("maven")
            path = join_path([*jars, *self.resolve([libraries.TESTNG])])
            sources = [file for file in files if file.suffix == ".java"]
            options = f"--release {_LEAST_JDK} -encoding UTF-8 -proc:none".split()
            arguments = [*options, "-cp", path, "-d", classes, *sources]
            self.workspace.run(
                [self.home / "bin/javac", *map(str, arguments)], "compile the worker"
            )
            shutil.copytree(main / "resources", classes, dirs_exist_ok=True)
            with zipfile.ZipFile(folder / "worker.jar", "w", strict_timestamps=False) as jar:
                for file in all_files(classes):
                    jar.write(file, file.relative_to(classes))

        key = key_of(*map(digest_file, files), *(jar.name for jar in jars))
        return (self._cached(key, fill) / "worker.jar", *jars)

    @cached_property
    def class_archive(self) -> Path:
        """The worker's classes as the JVM has parsed them, which halves its time to start."""

        def fill(folder: Path) -> None:
            options = [f"-XX:ArchiveClassesAtExit={folder}/worker.jsa", "-XX:+UseSerialGC"]
            warm_up = [
                "-cp",
                path,
                "crosscov.WarmUp",
                str(self.workspace.folder("maven")),
            ]
            with contextlib.suppress(MeasurementError):  # Not every JVM can, and none needs to.
                self.workspace.run([self.home / "bin/java", *options, *warm_up], "archive classes")

        path = join_path(self.worker_path)
        times = [jar.stat().st_mtime for jar in self.worker_path]  # The JVM checks these.
        return self._cached(key_of(self.identity, path, times), fill) / "worker.jsa"

    @cached_property
    def identity(self) -> str:
        return digest_file(self.home / "release")

    def _cached(self, key: str, fill: Callable[[Path], None], between_runs: bool = True) -> Path:
        with self._lock:
            if key not in self._folders:
                store = self.workspace.tools if between_runs else Store(None)
                self._folders[key] = store.cached_folder(
                    "tools", key, fill, lambda: self.workspace.folder("maven")
                )
            return self._folders[key]


def join_path(places: Iterable[Path]) -> str:
    return os.pathsep.join(map(str, places))


def _version(jdk: Path) -> int:
    found = re.search(r'JAVA_VERSION="(?:1\.)?(\d+)', (jdk / "release").read_text())
    return int(found[1]) if found else _LEAST_JDK


def _xml(coordinates: str) -> str:
    dependency = Element("dependency")
    for tag, text in zip(("groupId", "artifactId", "version"), coordinates.split(":"), strict=True):
        SubElement(dependency, tag).text = text
    return tostring(dependency, encoding="unicode")


def _has_a_home() -> bool:
    """Java goes by the list of users and not by HOME, and a container's user may not be in it."""
    try:
        return os.path.isdir(pwd.getpwuid(os.getuid()).pw_dir)
    except KeyError:
        return False


def _maven_errors(output: str) -> str:
    """Maven says everything twice, and then how to get help."""
    text = re.sub(r"\[ERROR\] ?", "", output).partition("-> [Help 1]")[0]
    compiler, _, summary = text.partition("Failed to execute goal")
    return compiler if "COMPILATION ERROR" in compiler else text if summary else output
