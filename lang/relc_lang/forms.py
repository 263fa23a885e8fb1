from typing import NamedTuple

from relc_lang.source import Span


class FormQuery(NamedTuple):
    name: str
    span: Span
