"""Help, man pages, completion and the reference of job keys."""

import re
import unittest

from farm import BUILD, SOURCE, FarmTest

MANUAL = BUILD / "manual"
COMPLETE = """
source "$1"; shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_vegasfarm "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
echo "${COMPREPLY[@]}"
"""


def flags_in(help_text):
    return re.findall(r"^  (?:-\w, )?--([a-z-]+)", help_text, re.MULTILINE)


class Manual(FarmTest):
    def commands(self):
        section = self.client("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in section.splitlines()]

    def complete(self, *words):
        script = MANUAL / "completions" / words[0]
        return self.run_program("/bin/bash", "-c", COMPLETE, "-", script, *words).stdout.split()

    def test_help_opens_with_examples_and_the_man_page_has_every_flag(self):
        self.assertEqual(len(self.commands()), 12)
        programs = [["vegasfarm", command] for command in self.commands()]
        for words in [*programs, ["vegasfarm"], ["vegasfarm-server"], ["vegasfarm-worker"]]:
            with self.subTest(words):
                text = self.run_program(*words, "--help").stdout
                self.assertTrue(text.startswith("Examples:\n  vegasfarm"), text)
                self.assertLessEqual(max(map(len, text.splitlines())), 80)
                page = (MANUAL / "man1" / f"{'-'.join(words)}.1").read_text().replace("\\-", "-")
                self.assertRegex(page, r"(?s)\.SH SYNOPSIS\n\.nf.*\.SH EXAMPLES\n\.nf")
                self.assertEqual(
                    re.findall(r"\.TP\n\S*?(?:-\w, )?--([a-z-]+)", page), flags_in(text)
                )

    def test_the_docs_name_every_flag(self):
        docs = "".join((SOURCE / "docs" / name).read_text() for name in ("cli.md", "jobs.md"))
        for command in self.commands():
            for flag in flags_in(self.client("help", command).stdout):
                self.assertRegex(docs, f"--{flag}\\b|`{flag.replace('-', '_')}s?`")

    def test_completion(self):
        (self.folder / "peak.json").touch()
        self.assertEqual(self.complete("vegasfarm", "w"), ["wait", "workers"])
        self.assertEqual(self.complete("vegasfarm", "run", "--max-c"), ["--max-calls"])
        self.assertEqual(self.complete("vegasfarm", "run", "--method", "s"), ["sobol"])
        self.assertEqual(self.complete("vegasfarm", "run", "--job", "=", "p"), ["peak.json"])
        self.assertEqual(self.complete("vegasfarm", "run", "--seed", "p"), [])
        self.assertEqual(self.complete("vegasfarm", "report", "p"), ["peak.json"])
        self.assertEqual(self.complete("vegasfarm-worker", "--al"), ["--allow-code"])


if __name__ == "__main__":
    unittest.main()
