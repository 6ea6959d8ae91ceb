"""Read and write the output folder."""

import contextlib
import json
import os
import signal
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from crosscov_ci.errors import CrosscovError, UsageError
from crosscov_ci.report.model import Note, Report, Verdict
from crosscov_ci.report.render.html import render_html
from crosscov_ci.report.render.junit import render_junit
from crosscov_ci.report.render.markdown import render_markdown

REPORT_NAME = "report.json"
REPORT_FILES = (REPORT_NAME, "report.md", "report.html", "junit.xml")
SHARD_NAME = "shard.json"
KEPT_BASE = "base.json"
_MOST_OBJECTS = 1_000_000


def write_report(report: Report, folder: Path) -> None:
    contents = {
        REPORT_NAME: report.model_dump_json(indent=1).encode() + b"\n",
        "report.md": render_markdown(report).encode(),
        "report.html": render_html(report).encode(),
        "junit.xml": render_junit(report),
    }
    write_files(folder, contents)


def write_error_report(
    report: Report, folder: Path, base: str | None = None, shard_folders: Sequence[Path] = ()
) -> None:
    """Replace whatever an earlier run left, but keep what this one read: its base, or a shard."""
    earlier = folder / REPORT_NAME
    with contextlib.suppress(CrosscovError, OSError):  # The first error is the one to tell.
        is_base = base and Path(base).resolve() in (folder.resolve(), earlier.resolve())
        if is_base and earlier.exists() and read_report(earlier).verdict is not Verdict.ERROR:
            earlier.replace(folder / KEPT_BASE)
            note = Note(text=f"The report that was the base is now `{folder / KEPT_BASE}`.")
            report = report.model_copy(update={"notes": [note]})
    with contextlib.suppress(CrosscovError, OSError):
        keeps_shard = folder.resolve() in map(Path.resolve, shard_folders)
        stale = REPORT_FILES if keeps_shard else (*REPORT_FILES, SHARD_NAME)
        for name in stale:  # First, in case the disk is full.
            (folder / name).unlink(missing_ok=True)
        write_report(report, folder)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write every file or none, so that a full disk cannot leave half a report."""
    drafts = {name: folder / f".{name}.draft" for name in contents}
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        owner = (made[-1].parent if made else folder).stat()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, content in contents.items():
                drafts[name].unlink(missing_ok=True)  # It could be a link.
                drafts[name].write_bytes(content)
            # In a container, files owned by root would break later steps and self-hosted runners.
            for path in (*made, *drafts.values()) if os.geteuid() == 0 else ():
                with contextlib.suppress(OSError):
                    os.chown(path, owner.st_uid, owner.st_gid)
            with _uninterrupted():
                for name, draft in drafts.items():
                    draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise CrosscovError(f"cannot write to {folder}: {error.strerror}") from None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def read_report(path: Path, is_trusted: bool = True) -> Report:
    """Read report.json, given the file or its folder."""
    file = path / REPORT_NAME if path.is_dir() else path
    most_bytes = 2 << 30 if is_trusted else 200 << 20
    parse = parse_report if is_trusted else parse_untrusted_report
    try:
        if not file.is_file():
            raise UsageError(f"{file}: there is no such report; see the run that should write it")
        if file.stat().st_size > most_bytes:
            raise UsageError(f"{file}: a report may be {most_bytes >> 20:,} MiB at most")
        return parse(file.read_bytes(), str(file))
    except OSError as error:
        raise UsageError(f"{file}: cannot read the report: {error.strerror}") from None


def parse_untrusted_report(raw: bytes, origin: str) -> Report:
    """Also limit the number of values, as each takes far more memory than its JSON text."""
    if raw.count(b"{") > _MOST_OBJECTS or raw.count(b",") > 6 * _MOST_OBJECTS:
        raise UsageError(f"{origin}: a report may hold {_MOST_OBJECTS:,} results at most")
    return parse_report(raw, origin)


def parse_report(raw: bytes, origin: str) -> Report:
    try:
        return Report.model_validate_json(raw.decode(json.detect_encoding(raw)))
    except UnicodeDecodeError:
        raise UsageError(f"{origin}: this is not UTF-8, as a crosscov report is") from None
    except ValidationError as invalid:
        first = invalid.errors(include_url=False)[0]
        if first["loc"] == ("schema",) and type(first["input"]) is int:
            raise UsageError(f"{origin}: written by a newer crosscov; upgrade to read it") from None
        where = ".".join(map(str, first["loc"])) or "top level"
        raise UsageError(f"{origin}: not a crosscov report ({where}: {first['msg']})") from None
