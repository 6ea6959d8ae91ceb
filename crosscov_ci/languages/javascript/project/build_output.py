"""The files that a build would write, which tests may import in place of the source."""

from functools import lru_cache
from pathlib import Path

from crosscov_ci.languages.javascript.project.layout import OUTPUT_FOLDERS, Layout


@lru_cache(maxsize=64)
def build_output(layout: Layout) -> dict[Path, Path]:
    """Such as `dist/index.js` and `index.min.js`, each with its source."""
    found, top = {}, layout.entry.parent
    for name in layout.package.entries if layout.package and layout.home == layout.path else ():
        parts, built = Path(name).parts, layout.home / name
        if parts and parts[0] in OUTPUT_FOLDERS and built not in layout.files and built.suffix:
            for file in (file for file in layout.files if file.is_relative_to(top)):
                found[(built.parent / file.relative_to(top)).with_suffix(built.suffix)] = file
            found[built] = layout.entry
    found |= {place: file for _, place, file in layout.published}
    minified = {file.with_stem(f"{file.stem}.min"): file for file in layout.entries}
    found |= {place: file for place, file in minified.items() if place.exists()}
    source = {*layout.imported, *layout.files}
    return {place: file for place, file in found.items() if place not in source}
