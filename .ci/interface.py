"""Prints the public interface, a line for each fact: rustdoc's declarations and the command's flags.

A line may be added to the snapshot. One that goes or changes breaks somebody's program.
"""

import html
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

DECLARATION = re.compile(
    r'<pre class="rust item-decl">(.*?)</pre>|<h[34] class="code-header">(.*?)</h[34]>', re.DOTALL
)
# Nobody can rely on these traits, or on the lack of one.
UNSTABLE = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq)\b| !\w+ for ")
# Re-exported from another crate, which answers for its methods.
FOREIGN = {"samara_solver::BigInt"}
OPEN = ("[possible values: ", "#[non_exhaustive]", "/* private fields */")
MEMBERS = re.compile(r"(.*?)(?: \[possible values: (.*)\]| \{ (.*) \}|\((/\* private fields \*/)\);)")
MEMBER = re.compile(r"(?:\{.*?\}|\(.*?\)|<.*?>|[^,])+")


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|<a [^>]*tooltip.*?</a>", "", markup)
    markup = re.sub(r"<div", " <div", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def items(docs: Path) -> Iterator[str]:
    crates = ("samara_runtime", "samara_solver")
    for page in (page for crate in crates for page in (docs / crate).rglob("*.*.html")):
        name = "::".join([*page.parent.relative_to(docs).parts, page.name.split(".")[1]])
        if name in FOREIGN:
            yield name
            continue
        own = page.read_text(encoding="utf-8").split('id="blanket-implementations"')[0]
        in_trait = False
        for declaration, header in DECLARATION.findall(own):
            line = plain(declaration or header)
            if line.startswith("impl"):
                in_trait = " for " in line
            elif in_trait and line.startswith("fn "):
                continue
            if not UNSTABLE.search(line) and (in_trait or not line.startswith("impl")):
                yield f"{name}: {line}"


def flags(command: str) -> Iterator[str]:
    def usage(*words: str) -> str:
        return subprocess.run([command, *words, "-h"], capture_output=True, check=True, text=True).stdout

    for verb in re.findall(r"(?m)^  ([a-z]+)  ", usage()):
        if verb != "help":
            for line in usage(verb).splitlines():
                if flag := re.match(r" +(-[a-z]\b,? ?)?(--[a-z-]+)?", line):
                    values = re.search(r" \[possible values: .*?\]", line)
                    if flag[0].strip():
                        yield f"samara {verb}: {flag[0].strip()}{values[0] if values else ''}"


def open_list(line: str) -> tuple[str, set[str]] | None:
    """The head and the members of a flag or a type that may gain more without breaking anybody."""
    parts = MEMBERS.fullmatch(line)
    if not parts or not any(mark in line for mark in OPEN):
        return None
    members = MEMBER.findall(parts[2] or parts[3] or parts[4])
    return parts[1], {member.strip() for member in members}


def still_true(snapshot: list[str], current: set[str]) -> Iterator[str]:
    """The snapshot's open lists of which every member is still there."""
    now = dict(filter(None, map(open_list, current)))
    for line in snapshot:
        if (then := open_list(line)) and then[1] <= now.get(then[0], set()):
            yield line


if __name__ == "__main__":
    facts = {*items(Path(sys.argv[1])), *flags(sys.argv[2])}
    known = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
    print("\n".join(sorted({*facts, *still_true(known, facts)})))
