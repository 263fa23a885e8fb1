"""The examples of the manual, run page by page in a folder that has a copy of examples/.

- A block after a paragraph that ends in "`NAME.SUFFIX`:" is saved as that file.
- A `rel` block must run, and its asserts must hold.
- A `console` block has commands after "$ ", each with what it prints. "..." stands for any text.
- A `pycon` block is a doctest.
- In a table's column "Example", "An error" or "Gets a warning", each piece of code is added to the
  nearest `rel` block above, and must do what the title says. "<br>" joins two pieces.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import relc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK_OR_TABLE = re.compile(
    r"(?:`(?P<file>[\w-]+\.\w+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>(?s:.*?))^```"
    r"|(?P<table>(?:^\|.*\n)+)",
    re.M,
)
STATEMENT = re.compile(
    r"(assert|common|component|event|exclusive|for|frame|gate|initiator|input|module|network|param"
    r"|query|sequence|transition|tree|trigger) "
)


def table_examples(table):
    """Each piece of code in a column that is run, with the title of that column."""
    titles, _, *rows = (re.split(r" *(?<!\\)\| *", line) for line in table.splitlines())
    for row in rows:
        for title, cell in zip(titles, row, strict=True):
            if title in ("Example", "An error", "Gets a warning"):
                for _, code in re.findall(r"(`+)(.+?)\1", cell.replace("`<br>`", " ")):
                    yield title, code.strip().replace("\\|", "|")


def as_statement(code):
    if code.startswith(("works ", "fails ")):
        return f"component example {code} query P(example)"
    return code if STATEMENT.match(code) else f"query example = {code}"


def outcome(text):
    """The title of the column in which this model belongs."""
    try:
        model = relc.loads(text)
        if not model.run().holds:
            return "An assert does not hold"
    except relc.ModelError:
        return "An error"
    has_warning = any("never used" not in each.message for each in model.warnings)
    return "Gets a warning" if has_warning else "Example"


def expanded(word):
    return sorted(map(str, Path().glob(word))) if "/*." in word else [word]


def printed(line, command):
    line, _, target = line.partition(" --json > ")
    words = shlex.split(line)
    program, *arguments = (each for word in words for each in expanded(word))
    if program == "cat":
        return Path(*arguments).read_text("utf-8")
    assert program == "relc"
    done = command(*arguments, *["--json"] * bool(target))
    if target:
        Path(target).write_text(done.stdout, "utf-8")
    return done.stderr + ("" if target else done.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_tells_the_truth(page, command, folder):
    shutil.copytree(ROOT / "examples", "examples")
    model = ""
    for part in BLOCK_OR_TABLE.finditer(page.read_text("utf-8")):
        text = part["text"]
        if part["file"]:
            folder(part["file"], text)
        if part["table"]:
            for title, code in table_examples(part["table"]):
                assert outcome(model + as_statement(code)) == title, code
        elif part["language"] == "rel":
            assert relc.loads(model := text).run().holds, text
        elif part["language"] == "console":
            for line, wanted in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                found = printed(line, command)
                if not doctest.OutputChecker().check_output(wanted, found, doctest.ELLIPSIS):
                    assert found == wanted, line
        elif part["language"] == "pycon":
            test = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed


def test_the_package_docstring_tells_the_truth():
    assert doctest.testmod(relc, extraglobs={"loads": relc.loads}) == (0, 2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_links_to_what_is_there(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
