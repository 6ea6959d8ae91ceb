"""The folder that `run` and `merge` write to, where an error replaces the earlier report."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.cli.display import console
from crosscov_ci.errors import ExitStatus, describe_error
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.manifest.load import FILE_NAMES, locate_manifest
from crosscov_ci.pipeline.job import EXIT_STATUS
from crosscov_ci.report.files import REPORT_FILES, SHARD_NAME, write_error_report, write_report
from crosscov_ci.report.masking import mask_report
from crosscov_ci.report.model import Report
from crosscov_ci.report.render.terminal import print_report


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    manifest: Path = Path(FILE_NAMES[0])
    base: str | None = None
    shard_folders: Sequence[Path] = ()

    @contextlib.contextmanager
    def errors_replace_report(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if any(os.path.exists(self.path / name) for name in (*REPORT_FILES, SHARD_NAME)):
                manifest = os.path.relpath(locate_manifest(self.manifest))
                report = Report.of_error(manifest, describe_error(error))
                report = mask_report(report, Secrets(os.environ))
                write_error_report(report, self.path, self.base, self.shard_folders)
            raise

    def deliver(self, report: Report) -> ExitStatus:
        """Write the report and print it. A full disk or a closed terminal does not cost both."""
        try:
            with self.errors_replace_report():
                write_report(report, self.path)
        finally:
            print_report(report, console())
        return EXIT_STATUS[report.verdict]
