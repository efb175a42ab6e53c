# SPDX-License-Identifier: GPL-2.0
"""Finds the examples in the guides and the manual pages, with the marks that stand before them.

A mark is a comment, "<!-- test: WORD TEXT -->" in Markdown and ".\\" test: WORD TEXT" in roff:

    given SCRIPT    run this first, in the same shell; examples.sh has functions for it
    feed SCRIPT     the block is a file or a listing: this takes it as input, and must succeed
    varies PATTERN  what matches is left out when the output is compared
    elsewhere FILE  that test, under selftests/, runs it
    never REASON    it cannot be run

A block of type sh is a script that must succeed. In one of type console, "# " starts a command of
root's and "$ " one of an ordinary user's; the other lines are the output, and "..." is any lines.
"""

import re
from dataclasses import dataclass

from vm.host import TOP

MARKS = ("given", "feed", "varies", "elsewhere", "never")
MARKDOWN = re.compile(r"^(?P<marks>(?: *<!-- test: .* -->\n)*)"
                      r" *```(?P<kind>\w*)\n(?P<text>(?s:.*?))^ *```$", re.M)
ROFF = re.compile(r'^(?P<marks>(?:\.\\" test: .*\n)*)\.EX\n(?P<kind>)(?P<text>(?s:.*?))^\.EE$',
                  re.M)
ROFF_ESCAPES = {r"\-": "-", r"\(dq": '"', r"\(aq": "'", r"\&": "", r"\e": "\\"}


@dataclass(frozen=True)
class Block:
    where: str
    kind: str
    text: str
    marks: dict[str, str]


def pages():
    found = [TOP / "README.md", *TOP.glob("Documentation/**/*.md"),
             *TOP.glob("Documentation/man/*")]
    return sorted(str(path.relative_to(TOP)) for path in found)


def parse(page, source):
    is_markdown = page.endswith(".md")
    blocks = []
    for match in (MARKDOWN if is_markdown else ROFF).finditer(source):
        line = source.count("\n", 0, match.start("text"))
        marks = dict(re.findall(r"test: (\S+) (.*?)(?: -->)?$", match["marks"], re.M))
        assert marks.keys() <= set(MARKS), f"{page}:{line}: a mark is one of {MARKS}"
        text = match["text"]
        for escape, character in {} if is_markdown else ROFF_ESCAPES.items():
            text = text.replace(escape, character)
        blocks.append(Block(f"{page}:{line}", match["kind"], text, marks))
    return blocks


def read(page):
    return parse(page, (TOP / page).read_text())


def find(page, start):
    """The block that starts so."""
    return next(block for block in read(page) if block.text.startswith(start))
