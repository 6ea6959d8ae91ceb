from pathlib import Path

JAVA_PAIR = """
    reruns: 0
    groups:
      g:
        language: java
        api: calc.Calc
        implementations:
          alpha: {path: alpha}
          beta: {path: beta}
"""


def calc(body, package="calc"):
    return f"package {package};\npublic class Calc {{\n{body}\n}}\n"


def installed_jdks():
    """Every JDK of release 17 or later in the usual place, oldest first."""
    versions = {}
    for release in Path("/usr/lib/jvm").glob("*/release"):
        version = int(
            release.read_text().partition('JAVA_VERSION="')[2].replace('"', ".").split(".")[0]
        )
        if version >= 17 and (release.parent / "bin/javac").exists():
            versions[version] = release.parent.resolve()
    return [versions[version] for version in sorted(versions)]
