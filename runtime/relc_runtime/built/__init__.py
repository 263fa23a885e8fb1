"""Built files: stored plans. docs/built-format.md describes the format."""

MAGIC = b"\x89relc\r\n\x1a"
SUFFIX = ".relc"
