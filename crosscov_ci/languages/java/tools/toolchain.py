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
from typing import TypeVar
from xml.etree.ElementTree import Element, SubElement, tostring

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_file
from crosscov_ci.execution.store import Store, key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.keys import COORDINATES
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.jdks import LEAST_JDK, choose_jdk, jdk_version

DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1"
_LATER_MAVEN, _MAVEN_4 = "3.9.11", "4.0.0-rc-5"
_CLASS_FILE_OFFSET = 44
"""The class files of JDK 17 have the version 61."""
_MOST_RETRIES = 3
_T = TypeVar("_T")
_HERE = Path(__file__).parent


def needs_maven_4(folder: Path) -> bool:
    file = folder / "pom.xml"
    return file.is_file() and bool(
        re.search(rb"(POM/|<modelVersion>\s*)4\.[1-9]", file.read_bytes())
    )


class Toolchain:
    def __init__(self, workspace: Workspace, jdk: Path | None = None) -> None:
        self.workspace = workspace
        self.home = jdk or choose_jdk(0, workspace)
        self._later_maven: Path | None = None
        """Set once a project has refused the installed one."""
        self._maven_jdk = self.home
        self._broken_wrappers: set[Path] = set()
        self._started = ComputeOnce[bool]()
        self._lock = threading.RLock()
        self._folders: dict[str, Path] = {}

    @property
    def version(self) -> int:
        return jdk_version(self.home)

    @property
    def environ(self) -> dict[str, str]:
        environ = {**self.workspace.environ, "JAVA_HOME": str(self.home)}
        if environ.get("LC_ALL") in ("C", "POSIX"):  # Java could open no path with an accent.
            environ["LC_ALL"] = "C.UTF-8"
        return environ

    def which(self, tool: str) -> Path | None:
        found = shutil.which(tool, path=self.workspace.environ.get("PATH"))
        return Path(found) if found else None

    def maven(self, arguments: Sequence[str], folder: Path, purpose: str, advice: str = "") -> None:
        def run(mvn: list[str | Path]) -> None:
            command = [*mvn, "--quiet", *arguments]
            self.workspace.run(
                command, purpose, maven_errors, advice, cwd=folder, env=self.maven_environ
            )

        self.with_maven(folder, run)

    def with_maven(self, folder: Path, run: Callable[[list[str | Path]], _T]) -> _T:
        """`run` is tried again if the wrapper is broken, or a plugin needs a later Maven or JDK."""
        if (settings := folder / ".mvn/wrapper/maven-wrapper.properties").is_file():
            # Two wrappers that fetch one Maven at the same time spoil each other's files.
            self._started.get(settings.read_bytes(), lambda: self._drop_broken_wrapper(folder))
        for _ in range(_MOST_RETRIES):
            command = self._maven_command(folder)
            try:
                return run(command)
            except MeasurementError as error:
                if not (self._drop_broken_wrapper(folder) or self._upgrade_for(str(error))):
                    raise
        return run(self._maven_command(folder))

    def _drop_broken_wrapper(self, folder: Path) -> bool:
        """Whether the project has a wrapper that turns out to be unable to get its Maven."""
        wrapper = folder / "mvnw"
        if not wrapper.is_file() or wrapper in self._broken_wrappers:
            return False
        wrapper.chmod(0o755)
        try:
            self.workspace.run(
                [wrapper, "--version"], "start Maven", cwd=folder, env=self.maven_environ
            )
        except MeasurementError:
            self._broken_wrappers.add(wrapper)
        return wrapper in self._broken_wrappers

    def _upgrade_for(self, error: str) -> bool:
        if "requires Maven version" in error:
            self._later_maven = self._fetch_maven(_LATER_MAVEN)
            return True
        if too_new := re.search(r"UnsupportedClassVersionError.*?class file version (\d+)", error):
            level = int(too_new[1]) - _CLASS_FILE_OFFSET
            self._maven_jdk = choose_jdk(level, self.workspace)
            if jdk_version(self._maven_jdk) < level:
                raise MeasurementError(
                    f"its build needs JDK {level}; install it, or set JAVA_HOME\n{error}"
                )
        return bool(too_new)

    def _fetch_maven(self, version: str) -> Path:
        """Maven's own distribution is an artifact, which the installed one can resolve."""
        artifact = f"org.apache.maven:apache-maven:{version}:tar.gz:bin"

        def fill(folder: Path) -> None:
            goal = [
                f"{DEPENDENCY_PLUGIN}:unpack",
                f"-Dartifact={artifact}",
                f"-DoutputDirectory={folder}",
            ]
            self.maven(goal, self._project_with([]), "get a later Maven")

        return next(self._cached(key_of(artifact), fill).glob("*/bin/mvn"))

    def _maven_command(self, folder: Path) -> list[str | Path]:
        """The project's wrapper, unless it was found broken; otherwise the installed one."""
        options = ["--batch-mode", "-Dstyle.color=never"]
        if (wrapper := folder / "mvnw").is_file() and wrapper not in self._broken_wrappers:
            wrapper.chmod(0o755)
            return [wrapper, *options]
        if needs_maven_4(folder):
            return [self._fetch_maven(_MAVEN_4), *options]
        if mvn := self._later_maven or self.which("mvn"):
            return [mvn, *options]
        raise MeasurementError("Java needs Maven, to resolve its jars: there is no `mvn` on PATH")

    @property
    def maven_environ(self) -> dict[str, str]:
        environ = self._quick_environ("MAVEN_OPTS") | {"JAVA_HOME": str(self._maven_jdk)}
        if "HOME" in environ and not _has_a_home():
            environ["MAVEN_OPTS"] = f"-Duser.home={environ['HOME']} {environ['MAVEN_OPTS']}"
        return environ

    @property
    def gradle_environ(self) -> dict[str, str]:
        return self._quick_environ("GRADLE_OPTS")

    def _quick_environ(self, options: str) -> dict[str, str]:
        """A build is short, so the optimising compiler would only cost time."""
        environ = self.environ
        return environ | {options: f"-XX:TieredStopAtLevel=1 {environ.get(options, '')}"}

    def resolve(self, coordinates: Iterable[str]) -> tuple[Path, ...]:
        """The jars of some artifacts and of what they need, through the user's Maven settings."""
        wanted = sorted(set(coordinates))
        for item in wanted:
            if not COORDINATES.fullmatch(item):
                raise MeasurementError(f"`{item}` is not of the form `group:name:version`")

        def fill(folder: Path) -> None:
            goal = [f"{DEPENDENCY_PLUGIN}:copy-dependencies", f"-DoutputDirectory={folder}"]
            self.maven(goal, self._project_with(wanted), f"resolve {', '.join(wanted)}")

        if not wanted:
            return ()
        is_fixed = not any(re.search("SNAPSHOT|LATEST|RELEASE$", item) for item in wanted)
        folder = self._cached(key_of(wanted), fill, between_runs=is_fixed)
        return tuple(sorted(folder.glob("*.jar")))

    def _project_with(self, dependencies: Iterable[str]) -> Path:
        project, pom = self.workspace.folder("maven"), (_HERE / "pom.xml.in").read_text()
        (project / "pom.xml").write_text(
            pom.replace("DEPENDENCIES", "".join(map(_xml, dependencies)))
        )
        return project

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
            options = f"--release {LEAST_JDK} -encoding UTF-8 -proc:none".split()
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


def maven_errors(output: str) -> str:
    """Maven says everything twice, and then how to get help."""
    text = re.sub(r"\[ERROR\] ?", "", output).partition("-> [Help 1]")[0]
    compiler, _, summary = text.partition("Failed to execute goal")
    if "COMPILATION ERROR" in compiler:
        return compiler.partition("COMPILATION ERROR")[2].lstrip(" :\n")
    # What precedes the summary is a plugin's chatter, and what follows it a plugin's class path.
    cause = f"Failed to execute goal{summary}" if summary else output
    return re.split(r"\n-{20,}|\nrealm = ", cause)[0]
