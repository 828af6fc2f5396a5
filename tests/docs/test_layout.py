"""The tree keeps its shape: small folders, and methods that only their own folder knows by name."""

import re
import unittest
from collections import Counter

from farm import SOURCE

MAX_C_FILES_IN_A_FOLDER = 24
MAX_FILES_THAT_NAME_METHODS = 4

METHODS = SOURCE / "core/method"
# Other folders of a checkout may hold builds, or a user's own files.
ROOMS = "bench client core examples integrand mpi proto python server support tests worker"
C_FILES = [path for room in ROOMS.split() for path in (SOURCE / room).rglob("*.[ch]")]


def method_names():
    headers = "".join(path.read_text() for path in (SOURCE / "core").rglob("*.h"))
    body = re.search(r"enum \w+ \{([^}]*\bMETHOD_SOBOL\b[^}]*)\}", headers)[1]
    return set(re.findall(r"\bMETHOD_\w+", body)) - {"METHOD_COUNT"}


def compares_with(names, code):
    name = rf"(?:{'|'.join(names)})\b"
    return re.search(rf"(?:[=!<>]=|\s[<>]\s|\bcase)\s*{name}|\b{name}\s*(?:[=!]=|[<>])", code)


class Layout(unittest.TestCase):
    def test_no_folder_is_a_heap(self):
        counts = Counter(str(path.parent.relative_to(SOURCE)) for path in C_FILES)
        self.assertIn("core/method", counts)
        heaps = {name: count for name, count in counts.items() if count > MAX_C_FILES_IN_A_FOLDER}
        self.assertEqual(heaps, {})

    def test_code_asks_for_properties_of_methods(self):
        names = method_names()
        offenders = [
            str(path.relative_to(SOURCE))
            for path in C_FILES
            if not {METHODS, SOURCE / "tests"} & set(path.parents)
            and compares_with(names, path.read_text())
        ]
        self.assertLessEqual(len(offenders), MAX_FILES_THAT_NAME_METHODS, offenders)

    def test_comparisons_are_found(self):
        names = method_names()
        for code in ("m == METHOD_PLUS", "METHOD_AUTO !=\n m", "case METHOD_SOBOL:"):
            self.assertTrue(compares_with(names, code), code)
        self.assertFalse(compares_with(names, "job->method = METHOD_PLUS;"))


if __name__ == "__main__":
    unittest.main()
