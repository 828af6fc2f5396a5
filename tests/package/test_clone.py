"""A fresh clone on bare Debian, where scripts/run must install all that it needs."""

import unittest

from container import ContainerTest, output_of

from farm import SOURCE


@unittest.skipUnless((SOURCE / ".git").exists(), "this is no git checkout")
class Clone(ContainerTest):
    def test_builds_and_runs_outside_the_checkout(self):
        clone = self.folder / "clone"
        output_of("git", "clone", "--quiet", SOURCE.as_uri(), clone)
        self.copy_in(clone, "/root/a clone")
        self.assertRegex(self.shell("'/root/a clone/scripts/run'"), r"result +(0\.999|1\.000)")
        # A path is the caller's, and standard output has the document alone.
        self.shell("cp '/root/a clone/peak.json' mine.json")
        self.result("'/root/a clone/scripts/run' run --job mine.json --json", 1)

        self.shell(
            "cmake --install '/root/a clone/build' --prefix /opt/farm; rm -r '/root/a clone'"
        )
        self.result("/opt/farm/bin/vegasfarm run --job mine.json --json", 1)
        command = "while read -r x; do echo $x; done"
        job = "x=0:1 --method plus --calls 500 --iterations 3 --json"
        self.result(f"/opt/farm/bin/vegasfarm run --command '{command}' {job}", 0.5)


if __name__ == "__main__":
    unittest.main()
