"""Whether Java code might use files that the cache's key does not cover.

The JVM cannot say which files a test opened, so this goes by the source, and errs towards yes.
"""

import re
from collections.abc import Iterable

_ANYWHERE = re.compile(r"ProcessBuilder|\.exec\(|Socket|HttpClient|openConnection|openStream")
_FILES = re.compile(r"\b(File|Path|Paths|Files|File\w+|RandomAccessFile)\b\s*[.(]|CsvFileSource")
_WAY_OUT = re.compile(r'"\.\.|"/\w+/|getParent|resolveSibling|get(env|Property)\(')


def may_read_outside(sources: Iterable[str], in_own_folder: bool) -> bool:
    """`in_own_folder` says that relative paths start in a folder that the key covers."""
    text = "\n".join(sources)
    leaves = not in_own_folder or _WAY_OUT.search(text)
    return bool(_ANYWHERE.search(text) or (leaves and _FILES.search(text)))
