"""Read POMs, for what must be known before Maven runs."""

import html.entities
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from crosscov_ci.languages.java.tools.toolchain import needs_maven_4

_LEVEL_PROPERTIES = (
    "maven.compiler.release",
    "maven.compiler.source",
    "maven.compiler.target",
    "java.version",
)


def read_pom(file: Path) -> Element:
    """Its tags have no namespace. One that cannot be read is empty; Maven will refuse it."""
    parser = ElementTree.XMLParser()
    parser.entity.update(html.entities.entitydefs)  # Maven knows HTML's, such as `&oslash;`.
    try:
        content = file.read_bytes().lstrip()
        declared = re.sub(rb"<projects?\b", rb'<!DOCTYPE pom SYSTEM "pom">\g<0>', content, count=1)
        root = ElementTree.fromstring(content if b"<!DOCTYPE" in content else declared, parser)
    except (OSError, ElementTree.ParseError):
        return Element("project")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def modules_of(folder: Path, seen: tuple[Path, ...] = ()) -> list[Path]:
    """A project and all of its modules."""
    if folder in seen or not (folder / "pom.xml").is_file():
        return []
    pom = read_pom(folder / "pom.xml")
    names = [*pom.findall("modules/module"), *pom.findall("subprojects/subproject")]
    inner = [
        (folder / (name.text or "").strip().removesuffix("pom.xml")).resolve() for name in names
    ]
    if not names and (pom.findtext("packaging"), needs_maven_4(folder)) == ("pom", True):
        inner = sorted(file.parent for file in folder.glob("*/pom.xml"))  # It finds them itself.
    return [folder, *(module for child in inner for module in modules_of(child, (*seen, folder)))]


def reactor_of(path: Path, tree: Path) -> Path:
    """The outermost project that has `path` among its modules."""
    above = (folder for folder in reversed(path.parents) if folder.is_relative_to(tree))
    return next((folder for folder in above if path in modules_of(folder)), path)


def language_level(path: Path, tree: Path) -> int:
    """The highest that a project, its modules or the projects above it ask for; or else 0."""
    above = (folder for folder in path.parents if folder.is_relative_to(reactor_of(path, tree)))
    poms = [read_pom(folder / "pom.xml") for folder in (*above, *modules_of(path))]
    properties = {item.tag: item.text or "" for pom in poms for item in pom.findall("properties/*")}
    compiler = "build//plugin[artifactId='maven-compiler-plugin']/configuration"
    written = [
        *(properties.get(name, "") for name in _LEVEL_PROPERTIES),
        *(pom.findtext(f"{compiler}/{tag}", "") for pom in poms for tag in ("release", "source")),
    ]
    levels = (properties.get(text.strip()[2:-1], text).strip() for text in written)
    return max((int(level) for level in levels if level.isdigit()), default=0)
