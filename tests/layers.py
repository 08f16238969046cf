#!/usr/bin/env python3
"""Holds the code to doc/architecture.md."""
import re
import unittest

from running import ROOT

LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "doc" / "architecture.md").read_text(), re.MULTILINE)
FILES = {path: path.read_text() for top in ("source", "include/zzheat") for path in (ROOT / top).glob("*/*") if path.is_file()}


def folders_with(pattern):
    return {path.parent.name for path, text in FILES.items() if re.search(pattern, text)}


class Layers(unittest.TestCase):
    def test_a_folder_uses_only_those_above_it(self):
        for path, text in FILES.items():
            for used in re.findall(r"#include <zzheat/(\w+)/", text):
                self.assertLessEqual(LAYERS.index(used), LAYERS.index(path.parent.name), f"{path} uses {used}/")

    def test_only_a_discretization_knows_its_cells(self):
        self.assertEqual(folders_with("<zzheat/forest/"), {"forest"})
        self.assertEqual(folders_with("<zzheat/simplex/"), {"simplex", "anisotropic"})

    def test_only_the_goals_ask_for_the_norm(self):
        self.assertEqual(folders_with(r"NormKind|accuracy\.norm"), {"input", "goal"})

    def test_only_the_program_knows_the_world(self):
        self.assertEqual([path.name for path, text in FILES.items() if re.search(r"\bMPI_COMM_WORLD", text)], ["process.cc"])


if __name__ == "__main__":
    unittest.main()
