"""`python -m relc_grammar FOLDER` writes the parser's tables. The build runs it."""

import sys
from pathlib import Path

from relc_grammar.tables import save_tables

save_tables(Path(sys.argv[1]))
