#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each link of the README and the guides leads somewhere, and the index links every page."""

import re
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
README = TOP / "README.md"
INDEX = TOP / "Documentation/README.md"
GUIDES = sorted(TOP.glob("Documentation/**/*.md"))
MANUAL_PAGES = sorted(TOP.glob("Documentation/man/*"))


def links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "code", page.read_text(), flags=re.S)
    return [link for link in re.findall(r"\]\(([^)]+)\)", prose) if "://" not in link]


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def not_linked(page, wanted):
    linked = {(page.parent / link.partition("#")[0]).resolve() for link in links(page)}
    return [str(other.relative_to(TOP)) for other in wanted if other not in {page, *linked}]


CASES = {
    "each link leads to a page or a heading":
        [f"{page.name}: {link}" for page in (README, *GUIDES)
         for link in links(page) if not leads_somewhere(page, link)],
    "the index links every guide and manual page": not_linked(INDEX, GUIDES + MANUAL_PAGES),
    "the README links the index": not_linked(README, [INDEX]),
}

print(f"KTAP version 1\n1..{len(CASES)}")
for number, (title, wrong) in enumerate(CASES.items(), 1):
    print(f"# {wrong}\nnot ok" if wrong else "ok", number, title)
