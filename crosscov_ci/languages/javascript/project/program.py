"""An implementation that is installed and instrumented, and the scratch copies of its project."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.javascript.keys import REQUIREMENT_PREFIX
from crosscov_ci.languages.javascript.project.code import (
    Code,
    Form,
    Module,
    redirected,
    relative_specifier,
)
from crosscov_ci.languages.javascript.project.install import Dependencies
from crosscov_ci.languages.javascript.project.layout import Layout, bare_name
from crosscov_ci.languages.javascript.protocol import Api, Instrumented
from crosscov_ci.languages.javascript.source.modules import exports_of, imports_of, reachable_from
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program

_LEAVES_ITS_FOLDER = re.compile(
    r"(node:)?(fs(/promises)?|child_process|net|https?|http2|worker_threads)|.*(glob|fs-extra|execa).*"
)


@dataclass(frozen=True)
class JavaScriptProgram(Program):
    implementation: Implementation
    layout: Layout
    dependencies: Dependencies
    api: Api
    may_read_outside: bool
    texts: Mapping[Path, str]
    """Its source, with an experiment's edit."""
    instrumented: Mapping[Path, Instrumented] = field(default_factory=dict)
    generated: Mapping[Path, Path] = field(default_factory=dict)
    """Source that its scripts wrote: where each file would be, and where it is."""
    members_entries: Mapping[Path, Path] = field(default_factory=dict)
    """The same for the entry files of other packages of its workspace, which are not built."""
    plain_form: Form = Form.COMMON_JS
    """The one in which Node loads it with no test runner."""
    import_error: str = ""
    """Why Node cannot. A runner with aliases, assets or a DOM still may."""
    reverse_adapter: Code | None = None
    compiled: ComputeOnce[Code] = field(init=False, default_factory=ComputeOnce)

    @cached_property
    def modules(self) -> dict[str, Path]:
        """By the names that the worker has for them."""
        adapter = self.implementation.adapter
        files = {self.layout.name_of(file): file for file in self.instrumented}
        return files | ({"": adapter} if adapter else {})

    @cached_property
    def preloaded(self) -> set[str]:
        """The modules that importing its entry loads anyway, and its adapter."""
        files = map(self.layout.name_of, reachable_from([self.layout.entry]))
        return {"", self.api["entry"], *(name for name in files if name in self.api["exports"])}

    @cached_property
    def unmeasured(self) -> "JavaScriptProgram":
        plain = {
            file: item | {"text": self.texts[file]} for file, item in self.instrumented.items()
        }
        return replace(self, instrumented=plain)

    @cached_property
    def written(self) -> Code:
        """Its own name leads to its entry, and not to a build's output or to a sibling."""
        layout, modules = self.layout, {}
        package = layout.package
        own = [package.name] if package and package.name not in package.dependencies else []
        for file in self.modules.values():
            is_adapter = file not in self.instrumented
            source = read_source(file) if is_adapter else self.texts[file]
            text = source if is_adapter else self.instrumented[file]["text"]
            names = [name for name in layout.api_names if is_adapter or name in own]
            text = redirected(text, names, relative_specifier(layout.entry, file))
            modules[file] = Module(file, text, exports_of(source).is_es_module)
        return Code(Form.AS_WRITTEN, modules)


def copy_project(
    workspace: Workspace,
    program: JavaScriptProgram,
    more: Iterable[Path],
    folder: Path,
    through: Path | None = None,
    data: Iterable[Path] = (),
    neighbours: Iterable[JavaScriptProgram] = (),
) -> ScratchCopy:
    """With `more` files and whatever they import, and with the `data` beside them."""
    layout, dependencies = program.layout, program.dependencies
    whole = (
        [dependencies.root, *dependencies.members, layout.home] if layout.package else [layout.path]
    )
    copied = [*whole, *data, *reachable_from([*layout.files, *more])]
    added = {**program.members_entries, **program.generated}
    for other in neighbours:
        added |= {**other.members_entries, **other.generated}
        copied += reachable_from([*other.layout.files, *other.implementation.adapters])
    copied = [path for path in copied if path not in added]
    return ScratchCopy(workspace, program.implementation.tree, copied, folder, through, added)


def group_api_names(group: Group) -> list[str]:
    """By which common tests and reverse adapters import the group's API."""
    return list(dict.fromkeys(filter(None, [bare_name(group.api), group.name])))


def may_read_outside(files: Iterable[Path], own: Iterable[Path]) -> bool:
    """Going by what they import, as Node does not tell which files it opens."""
    reached, own = reachable_from(files), list(own)
    texts = list(map(read_source, reached))
    return (
        not all(any(map(file.is_relative_to, own)) for file in reached)
        or any(_LEAVES_ITS_FOLDER.fullmatch(name) for text in texts for name in imports_of(text))
        or any("fetch(" in text or re.search(r"\.\./.*\.json", text) for text in texts)
    )


def npm_names(requirements: Iterable[str]) -> list[str]:
    return [item.removeprefix(REQUIREMENT_PREFIX) for item in requirements]
