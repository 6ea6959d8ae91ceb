"""Turn new findings into GitHub annotations on their targets' lines, and into links."""

import posixpath
from dataclasses import dataclass
from urllib.parse import quote

from crosscov_ci.report import words
from crosscov_ci.report.model import Finding, Report, Status
from crosscov_ci.report.render import highlights

_LONGEST_MESSAGE = 4000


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
                alone = highlights.Cause(cause.group, [finding])
                lines_of_text = [f"{finding.summary}.", alone.failure()]
                if found_by := finding.experiment:
                    lines_of_text += [f"{found_by.summary}:", words.dedented(found_by.diff)]
                message = words.shorten("\n".join(lines_of_text), _LONGEST_MESSAGE)
                first, last = max(1, min(lines)), max(1, *lines)
                found.append(Annotation(path, first, last, finding.kind.value, message))
    return found


def repository_path(report: Report, file: str) -> str | None:
    """The path in the repository, or None if it is outside. A report's paths are not trusted."""
    path = posixpath.normpath(posixpath.join(report.home, file))
    is_outside = path.startswith(("/", "../")) or ":" in path
    return path if file and path.isprintable() and not is_outside else None


def links(report: Report, repository_url: str) -> dict[str, str]:
    """The address of each place that the comment names, at the tested commit."""
    found = {}
    for finding in report.findings() if report.commit else ():
        places = [
            (words.place(item), item.file, item.lines) for item in finding.evidence if item.lines
        ]
        if site := finding.belongs_in:
            places.append((f"{site.file}:{site.line}", site.file, [site.line]))
        for label, file, lines in places:
            if path := repository_path(report, file):
                anchor = f"L{min(lines)}-L{max(lines)}"
                found[label] = f"{repository_url}/blob/{report.commit}/{quote(path)}#{anchor}"
    return found


def _place(finding: Finding) -> tuple[str, list[int]]:
    if finding.belongs_in:
        return finding.belongs_in.file, [finding.belongs_in.line]
    own = (item for item in finding.evidence if item.implementation == finding.target)
    return next(((item.file, item.lines) for item in own), ("", []))
