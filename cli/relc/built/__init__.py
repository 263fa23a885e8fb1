"""Built models: the file format, the writer (`builder`), and what runs one (`runner`).

Only `builder`, `form_builder` and `shelf` import the compiler.
docs/built-files.md describes the format.
"""

from pathlib import Path

from relc_lang.readers.text import BUILT_MAGIC

MAGIC = BUILT_MAGIC
SUFFIX = ".relc"


def is_built(path: Path) -> bool:
    """By its suffix, or else by how it starts."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():  # a look at a pipe would use it up
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except (OSError, ValueError):
        return False
