"""The jars that crosscov pins, and which of a suite's jars are test frameworks."""

import re
from collections.abc import Iterable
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
TESTNG_ENGINE = "org.junit.support:testng-engine:1.1.0"

# For a suite that imports one of these packages and has no jar whose name starts like this.
_SUPPLIED = {
    "org.assertj": ("assertj-", "org.assertj:assertj-core:3.27.7"),
    "org.mockito": ("mockito-", "org.mockito:mockito-junit-jupiter:5.24.0"),
    "org.testng": ("testng-", TESTNG),
    "org.evosuite": ("evosuite-", "org.evosuite:evosuite-standalone-runtime:1.0.6"),
    "org.junit.platform.suite": (
        "junit-platform-suite",
        f"org.junit.platform:junit-platform-suite-api:{JUNIT_VERSION}",
    ),
}
# The worker's own versions of these run every suite.
_REPLACED = re.compile(
    r"junit(4)?(-[\d.]+.*)?\.jar|junit-(jupiter(-api|-engine|-params)?|vintage-engine"
    r"|platform-(commons|engine|launcher|suite-engine))-\d.*|(opentest4j|apiguardian|testng-engine)-.*"
    r"|hamcrest-core-.*"
)
_FRAMEWORK = re.compile(
    r"(assertj|mockito|hamcrest|byte-buddy|objenesis|testng|jcommander|slf4j-api|evosuite)[-.].*"
)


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


def is_replaced(jar: Path) -> bool:
    return bool(_REPLACED.fullmatch(jar.name))


def is_framework(jar: Path) -> bool:
    """Whether it holds no state that matters, so that it can stay loaded from cell to cell."""
    return bool(_FRAMEWORK.fullmatch(jar.name))
