"""What MkDocs needs beyond docs/: the README as the home page, and the files that pages link to."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")
_LEXERS = {".rel": "rel", ".py": "python", ".xml": "xml"}
_STYLE = """
.wy-nav-content { max-width: 60rem; }
.wy-table-responsive table td { white-space: normal; }
.codehilite { background: none; }
.rst-content code { color: #243b53; }
.rst-content td code { border: none; background: none; padding: 0; font-size: 85%; }
.number { white-space: nowrap; }
"""


def on_config(config: Any) -> None:
    """Each heading of the README's table of contents is a section."""
    manual = README[README.index("\n## Manual\n") :]
    config.nav = [{"Home": "index.md"}]
    for section in manual.split("\n### ")[1:]:
        pages = re.findall(r"^\| \[(.+?)\]\(docs/(.+?)\)", section, re.M)
        config.nav.append({section.partition("\n")[0]: [{title: page} for title, page in pages]})
    config.not_in_nav = type(config.exclude_docs).from_lines(["files/"])


def on_files(files: Files, config: Any) -> None:
    home = re.sub(r"\]\((?!#|https:)", "](../", README).replace("](../docs/", "](")
    texts = [home, *(file.content_string for file in files.documentation_pages())]
    made = {
        "index.md": home,
        "highlighting.css": f"{HtmlFormatter().get_style_defs('.codehilite')}{_STYLE}",
    }
    for name in {name for text in texts for name in _OUTSIDE.findall(text)}:
        made[_page_of(name)] = _listing(ROOT / name)
    for name, text in made.items():
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _OUTSIDE.sub(lambda link: f"]({_page_of(link[1])})", markdown)


def on_page_content(html: str, **_: Any) -> str:
    return re.sub(r"<td>.*?</td>", lambda cell: _tidied(cell[0]), html)


def _tidied(cell: str) -> str:
    """Drops the backslash that GitHub needs before a bar, and keeps 1e-4 on one line."""
    return re.sub(r"\b[\d.]+e-\d+", r'<span class="number">\g<0></span>', cell.replace("\\|", "|"))


def _page_of(name: str) -> str:
    return f"files/{name.strip('/').replace('/', '-')}.md"


def _listing(path: Path) -> str:
    """A file's text, or the names in a folder."""
    if path.is_dir():
        text = "\n".join(sorted(each.name for each in path.iterdir() if each.name[0] not in "._"))
    else:
        text = path.read_text("utf-8")
    lexer = _LEXERS.get(path.suffix, "text")
    return f"# {path.relative_to(ROOT).as_posix()}\n\n````{lexer}\n{text}\n````\n"
