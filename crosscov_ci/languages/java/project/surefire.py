"""Read Surefire's settings from a module's effective POM."""

import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from crosscov_ci.languages.java.project.build import TestSettings
from crosscov_ci.languages.java.project.patterns import choose, from_surefire_pattern

_DEFAULT_INCLUDES = ["Test*", "*Test", "*Tests", "*TestCase"]
_DEFAULT_EXCLUDES = ["*$*"]
_PROPERTY = re.compile(r"[$@]\{([^}]*)}")
_AGENT = re.compile(r"-javaagent:[$@]\{(?:(?P<artifact>[^}]*:[^}]*)}|[^}]*}(?P<path>/[^=]*))")


class Surefire:
    def __init__(self, project: Element, folder: Path, jars: Sequence[Path]) -> None:
        self._folder, self._jars = folder, jars
        self._properties = _texts(project.find("properties"))
        plugin = project.find("build/plugins/plugin[artifactId='maven-surefire-plugin']")
        version = plugin.findtext("version", "") if plugin is not None else ""
        is_old = bool(re.match(r"2\.(\d|1\d)\b", version))  # Before 2.20.
        self._default_includes = [
            item for item in _DEFAULT_INCLUDES if not (is_old and item == "*Tests")
        ]
        runs = [
            run.find("configuration")
            for run in (plugin.findall("executions/execution") if plugin is not None else ())
            if run.findtext("phase", "test") == "test"
        ]
        wanted = [
            run
            for run in runs
            if run is None or "true" not in (run.findtext("skip"), run.findtext("skipTests"))
        ]
        self._runs = [
            Element("configuration") if run is None else run for run in wanted or runs or [None]
        ]
        """The configuration of each of its executions. The first gives all but the classes."""

    @property
    def working_directory(self) -> Path:
        return self._folder / self._runs[0].findtext("workingDirectory", ".")

    def settings(self, compiled: list[str]) -> TestSettings:
        first = self._runs[0]
        variables = _texts(first.find("systemPropertyVariables"))
        for item in first.findall("systemProperties/*"):
            variables[item.findtext("name", item.tag)] = item.findtext("value", item.text or "")
        parameters = first.findtext("properties/configurationParameters", "")
        variables |= dict(re.findall(r"(?m)^\s*([\w.-]+)\s*[=:]\s*(.*?)\s*$", parameters))
        words = self._arguments(self._value("argLine"))
        options = [
            *(["-da"] if self._value("enableAssertions") == "false" else []),
            *(word for word in words if not _PROPERTY.search(word)),
            *(f"-D{key}={self._resolve(value)}" for key, value in variables.items()),
        ]
        classes = {name for run in self._runs for name in self._classes(run, compiled)}
        is_one_run = len(self._runs) == 1
        return TestSettings(
            jvm_options=options,
            left_out=[w for w in words if _PROPERTY.search(w) and not _PROPERTY.fullmatch(w)],
            environ=_texts(first.find("environmentVariables")),
            classes=sorted(classes) or None,
            tags=_split(self._value("groups")) if is_one_run else [],
            excluded_tags=_split(self._value("excludedGroups")) if is_one_run else [],
        )

    def _classes(self, run: Element, compiled: list[str]) -> list[str]:
        if run.find("suiteXmlFiles") is not None:
            return compiled
        included, excluded = (list(self._patterns(run, kind)) for kind in ("includes", "excludes"))
        included = _split(run.findtext("test", "")) or included
        negated = [pattern[1:] for pattern in included if pattern.startswith("!")]
        # An exclusion of one method leaves the rest of its class.
        excluded = [
            item for item in (*(excluded or _DEFAULT_EXCLUDES), *negated) if "#" not in item
        ]
        included = [item for item in included if not item.startswith("!")] or self._default_includes
        return choose(
            compiled, *(list(map(from_surefire_pattern, items)) for items in (included, excluded))
        )

    def _patterns(self, run: Element, kind: str) -> Iterator[str]:
        for item in run.findall(f"{kind}/*"):
            text = (item.text or "").strip()
            yield from [text] if text.startswith("%regex") else _split(text) or ["nothing-at-all"]
        yield from _split(run.findtext(kind, ""))
        if (name := run.findtext(f"{kind}File")) and (self._folder / name).is_file():
            lines = (self._folder / name).read_text(errors="replace").splitlines()
            yield from (line for line in map(str.strip, lines) if line and not line.startswith("#"))

    def _value(self, key: str) -> str:
        return self._runs[0].findtext(key, self._properties.get(key, "")).strip()

    def _resolve(self, text: str) -> str:
        return _PROPERTY.sub(lambda found: self._properties.get(found[1], found[0]), text)

    def _arguments(self, line: str) -> list[str]:
        """Without JaCoCo's agent. A word that is only a property is nearly always that too."""
        words = shlex.split(self._resolve(line).replace("\\", "\\\\"))
        return [_AGENT.sub(self._agent, word) for word in words if "jacoco" not in word]

    def _agent(self, found: re.Match[str]) -> str:
        """Maven fills in where its repository is, and a plugin where each dependency's jar is."""
        group, _, rest = (found["artifact"] or "").partition(":")
        part = found["path"] or f"/{group.replace('.', '/')}/{rest.partition(':')[0]}/"
        return next((f"-javaagent:{jar}" for jar in self._jars if part in str(jar)), found[0])


def _texts(parent: Element | None) -> dict[str, str]:
    return {child.tag: (child.text or "").strip() for child in (() if parent is None else parent)}


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]
