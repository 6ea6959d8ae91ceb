"""New findings, as marks on the lines of their targets."""

import posixpath
from dataclasses import dataclass
from urllib.parse import quote

from crosscov_ci.report import words
from crosscov_ci.report.model import Finding, Report, Status
from crosscov_ci.report.render import highlights

_LONGEST = 4000


@dataclass(frozen=True)
class Annotation:
    path: str
    first: int
    last: int
    title: str
    message: str


def annotations(report: Report) -> list[Annotation]:
    found = []
    for cause in highlights.causes(report, Status.NEW):
        for finding in cause.findings:
            file, lines = _place(finding)
            if lines and (path := repository_path(report, file)):
                example = words.explanation(finding, finding.tests[0]) if finding.tests else ""
                message = words.shorten(f"{finding.summary}.\n{example}", _LONGEST)
                found.append(
                    Annotation(
                        path, max(1, min(lines)), max(1, *lines), finding.kind.value, message
                    )
                )
    return found


def repository_path(report: Report, file: str) -> str | None:
    """None for a file that is not in the repository. A report is not trusted to say so."""
    path = posixpath.normpath(posixpath.join(report.home, file))
    is_inside = (
        file and not path.startswith(("/", "../")) and ":" not in path and path.isprintable()
    )
    return path if is_inside else None


def links(report: Report, repository_url: str) -> dict[str, str]:
    """The address of each place that the comment names, at the tested commit."""
    found = {}
    for finding in report.findings() if report.commit else ():
        places = [
            (words.place(item), item.file, item.lines) for item in finding.evidence if item.lines
        ]
        if home := finding.belongs_in:
            places.append((f"{home.file}:{home.line}", home.file, [home.line]))
        for label, file, lines in places:
            if path := repository_path(report, file):
                found[label] = (
                    f"{repository_url}/blob/{report.commit}/{quote(path)}#L{min(lines)}-L{max(lines)}"
                )
    return found


def _place(finding: Finding) -> tuple[str, list[int]]:
    if finding.belongs_in:
        return finding.belongs_in.file, [finding.belongs_in.line]
    own = (item for item in finding.evidence if item.implementation == finding.target)
    return next(((item.file, item.lines) for item in own), ("", []))
