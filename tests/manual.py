#!/usr/bin/env python3
"""Follows doc/tutorial.md, and holds doc/keys.md to the program. With --write, it makes that page anew."""
import re
import shlex
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from running import ROOT, has_gmsh, zzheat

KEYS = ROOT / "doc" / "keys.md"
PREFACE = """# Reference of all keys

`tests/manual.py --write` makes this page from `zzheat --defaults`. [The case file](case-file.md) explains the syntax of sections and formulas.
A key with no default may be left out, unless another key needs it.
"""


def key_reference():
    def heading(title):
        return ["", f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|"]

    lines, meaning = heading("Outside any section"), []
    for line in map(str.strip, zzheat("--defaults").stdout.splitlines()[2:]):
        if line.startswith("#"):
            meaning.append(line[1:].strip())
        elif line.startswith("subsection "):
            lines += heading(line.removeprefix("subsection "))
        elif key := re.fullmatch(r"set (.*?) *= *(.*)", line):
            text = re.sub(r"([|*<_])", r"\\\1", " ".join(meaning))
            lines.append(f"| `{key[1]}` | {f'`{key[2]}`' if key[2] else ''} | {text} |")
            meaning = []
    return PREFACE + "\n".join(lines) + "\n"


def bar_in(text):
    return map(float, re.search(r"seat +(\S+) ± (\S+)", text).groups())


class Manual(unittest.TestCase):
    def test_the_reference_has_the_keys_of_the_program(self):
        self.assertEqual(KEYS.read_text(), key_reference(), "run tests/manual.py --write")

    @unittest.skipUnless(has_gmsh(), "built without Gmsh")
    def test_the_tutorial_gives_what_it_shows(self):
        blocks = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "doc" / "tutorial.md").read_text(), re.DOTALL | re.MULTILINE)
        for ranks in (1, 3):
            with tempfile.TemporaryDirectory() as folder:
                shutil.copy(ROOT / "prm" / "bracket.step", folder)
                case, printed, answers = "", "", []
                for kind, text in blocks:
                    if kind == "sh":
                        (Path(folder) / "bracket.prm").write_text(case)
                        process = zzheat(*shlex.split(text)[1:], ranks=ranks, cwd=folder, timeout=300)
                        self.assertEqual(process.returncode, 0, process.stderr)
                        printed = process.stdout
                    elif kind == "text":
                        (value, bar), (shown, its_bar) = bar_in(printed), bar_in(text)
                        self.assertLessEqual(abs(value - shown), bar + its_bar)
                        answers.append((value, bar))
                    else:
                        case += text
                (rough, bar), (fine, fine_bar), _ = answers
                self.assertLessEqual(abs(rough - fine) + fine_bar, bar)
                self.assertTrue((ROOT / "prm" / "bracket.prm").read_text().endswith(case))
                for page in ("look/part.html", "output/bracket/report.html", "output/bracket/previous-2/summary.json"):
                    self.assertTrue((Path(folder) / page).exists(), page)


if __name__ == "__main__":
    if sys.argv[1:] == ["--write"]:
        KEYS.write_text(key_reference())
    else:
        unittest.main()
