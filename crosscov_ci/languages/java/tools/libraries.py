"""The jars that crosscov pins, and which of a suite's jars are test frameworks."""

import re
import zipfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

WORKER_PROJECT = Path(__file__).parents[1] / "worker"


def _worker_dependencies(scope: str) -> tuple[str, ...]:
    """The worker's pom.xml is the one place that has their versions."""
    pom = ElementTree.parse(WORKER_PROJECT / "pom.xml")
    return tuple(
        ":".join(item.findtext(f"{{*}}{tag}", "") for tag in ("groupId", "artifactId", "version"))
        for item in pom.findall("{*}dependencies/{*}dependency")
        if item.findtext("{*}scope", "compile") == scope
    )


WORKER = _worker_dependencies("compile")
(TESTNG,) = _worker_dependencies("provided")
JACOCO_VERSION, JUNIT_VERSION = (
    next(item.rpartition(":")[2] for item in WORKER if item.startswith(group))
    for group in ("org.jacoco", "org.junit")
)
_OLDEST_PLATFORM, _LAST_PLATFORM_FOR_OLD_SUITES = (1, 8), "1.13.4"
_OLDEST_TESTNG = (7, 0)
_OLDEST_JUNIT4, _WORKERS_JUNIT4 = (4, 12), (4, 13)
"""The worker needs these releases. A suite for an older one runs on a later one of its line."""
TESTNG_ENGINE = "org.junit.support:testng-engine:1.1.0"

# For a suite that imports one of these packages and has no jar whose name starts like this.
_SUPPLIED = {
    "org.assertj": ("assertj-", "org.assertj:assertj-core:3.27.7"),
    "org.mockito": ("mockito-", "org.mockito:mockito-junit-jupiter:5.24.0"),
    "org.testng": ("testng-", TESTNG),
    "org.evosuite": ("evosuite-", "org.evosuite:evosuite-standalone-runtime:1.0.6"),
}
# These are on the JVM's own class path: the versions that `junit_for` gives, or else the worker's.
_REPLACED = re.compile(
    r"junit(4)?(-[\d.]+.*)?\.jar|junit-(jupiter(-api|-engine|-params)?|vintage-engine"
    r"|platform-(commons|engine|launcher|suite-\w+))-\d.*|(opentest4j|apiguardian|testng-engine)-.*"
    r"|hamcrest-core-.*"
)
_FRAMEWORK = re.compile(
    r"(assertj|mockito|hamcrest|byte-buddy|objenesis|testng|jcommander|evosuite)[-.].*"
)
_OF_PROGRAMS_TOO = ("byte-buddy", "objenesis", "jcommander")
"""Test frameworks need these, but so may an implementation."""


def supplied_for(sources: Iterable[Path], jars: Iterable[Path]) -> list[str]:
    """Coordinates of the test libraries that the sources use and the jars lack."""
    text = b"".join(source.read_bytes() for source in sources)
    names = [jar.name for jar in jars]
    wanted = [
        coordinates
        for package, (prefix, coordinates) in _SUPPLIED.items()
        if f"{package}.".encode() in text and not any(name.startswith(prefix) for name in names)
    ]
    return [*wanted, TESTNG_ENGINE] if b"org.testng." in text else wanted


def junit_for(jars: Iterable[Path], sources: Iterable[Path]) -> list[str]:
    """Coordinates of the JUnit that a suite is written for, as far as the worker's is not that."""
    names = [jar.name for jar in jars]
    platform = _version_among(names, "junit-platform-commons") or JUNIT_VERSION
    if _numbers(platform) < _OLDEST_PLATFORM:
        platform = _LAST_PLATFORM_FOR_OLD_SUITES
    jupiter = re.sub(r"^1\.", "5.", platform)
    wanted = [
        f"org.junit.platform:junit-platform-launcher:{platform}",
        f"org.junit.jupiter:junit-jupiter:{jupiter}",
        f"org.junit.vintage:junit-vintage-engine:{jupiter}",
    ] * (platform != JUNIT_VERSION)
    if any(b"org.junit.platform.suite" in source.read_bytes() for source in sources):
        wanted.append(f"org.junit.platform:junit-platform-suite:{platform}")
    junit4 = _version_among(names, "junit")
    if junit4 and _OLDEST_JUNIT4 <= _numbers(junit4) < _WORKERS_JUNIT4:
        wanted.append(f"junit:junit:{junit4}")
    return wanted


def _version_among(names: Iterable[str], artifact: str) -> str | None:
    found = (re.fullmatch(rf"{artifact}-(\d.*)\.jar", name) for name in names)
    return next((match[1] for match in found if match), None)


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def is_replaced(jar: Path) -> bool:
    return bool(_REPLACED.fullmatch(jar.name))


def is_too_old(jar: Path) -> bool:
    """Whether it is a TestNG that the JUnit Platform cannot run, so that the pinned one must."""
    version = _version_among([jar.name], "testng")
    return version is not None and _numbers(version) < _OLDEST_TESTNG


def is_framework(jar: Path) -> bool:
    """Whether it holds no state that matters, so that it can stay loaded from cell to cell."""
    return bool(_FRAMEWORK.fullmatch(jar.name)) or has_hamcrest(jar)


def needed_by_target(jars: Iterable[Path], frameworks: Iterable[Path]) -> list[Path]:
    """A target's libraries, without its test frameworks. `frameworks` are the suite's."""
    loaded = set(map(artifact_of, frameworks))
    return [
        jar
        for jar in jars
        if not (is_replaced(jar) or is_framework(jar))
        or (jar.name.startswith(_OF_PROGRAMS_TOO) and artifact_of(jar) not in loaded)
    ]


@cache
def has_hamcrest(jar: Path) -> bool:
    """It comes under many names. JUnit uses it too, so both must get it from one class loader."""
    try:
        with zipfile.ZipFile(jar) as content:
            return "org/hamcrest/Matcher.class" in content.namelist()
    except (OSError, zipfile.BadZipFile):  # A folder of classes, or a POM.
        return False


def is_needed_by_frameworks(jar: Path) -> bool:
    """TestNG logs with SLF4J. Each cell has its own too, which finds the project's provider."""
    return jar.name.startswith("slf4j-api-")


def artifact_of(jar: Path) -> str:
    return re.split(r"-\d", jar.name)[0]
