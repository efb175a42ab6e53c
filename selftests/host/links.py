#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each link of the README and the guides leads somewhere, and the README links every guide."""

import re
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
GUIDES = sorted(TOP.glob("Documentation/**/*.md"))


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


CASES = {
    "each link leads to a page or a heading":
        [f"{page.name}: {link}" for page in (TOP / "README.md", *GUIDES)
         for link in links(page) if not leads_somewhere(page, link)],
    "the README links every guide":
        [page.name for page in GUIDES
         if str(page.relative_to(TOP)) not in links(TOP / "README.md")],
}

print(f"KTAP version 1\n1..{len(CASES)}")
for number, (title, wrong) in enumerate(CASES.items(), 1):
    print(f"# {wrong}\nnot ok" if wrong else "ok", number, title)
