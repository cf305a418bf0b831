"""Runs the manual as it is written. VISEARCH is the path of the command."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VISEARCH = Path(os.environ["VISEARCH"]).resolve()
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(text: str, language: str) -> list[str]:
    return [body for kind, body in BLOCK.findall(text) if kind == language]


def page(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def pattern(shown: str) -> str:
    """Output as the manual shows it, in which `...` stands for anything and lines may break anywhere."""
    return ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))


class Commands(unittest.TestCase):
    """A `console` block has commands after `$`, each followed by what it prints."""

    def setUp(self) -> None:
        self.clone = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for folder in ["docs", "examples/data"]:
            shutil.copytree(ROOT / folder, self.clone / folder)

    def run_page(self, name: str) -> None:
        environment = {**os.environ, "PATH": f"{VISEARCH.parent}{os.pathsep}{os.environ['PATH']}"}
        steps = [step for block in blocks(page(name), "console") for step in re.split(r"(?m)^\$ ", block)[1:]]
        self.assertTrue(steps)
        status = 0
        for step in steps:
            command, _, shown = step.partition("\n")
            script = f"(exit {status}); {command}"
            run = subprocess.run(
                ["sh", "-c", script], cwd=self.clone, env=environment, capture_output=True, text=True
            )
            status = run.returncode
            with self.subTest(command):
                self.assertEqual(run.stderr, "")
                is_as_shown = re.fullmatch(pattern(shown), " ".join(run.stdout.split()))
                self.assertTrue(is_as_shown, f"{name} shows\n{shown}\nbut it prints\n{run.stdout}")

    def test_readme(self) -> None:
        self.run_page("README.md")

    def test_tutorial(self) -> None:
        self.run_page("docs/tutorial.md")

    def test_claims(self) -> None:
        (self.clone / "calls.csv").write_text(blocks(page("docs/claims.md"), "csv")[0])
        self.run_page("docs/claims.md")


def edn(history: str) -> str:
    """A history of claims.md, such as `A  get x -> nil  (final)`, as Jepsen would write it."""
    events = []
    for line in history.splitlines():
        client, call, *note = line.split("  ")
        name, _, value = re.sub(r"\b(?!nil)(?<= )([a-z]+)\b", r":\1", call).replace("-> ", "").partition(" ")
        if name in ("r", "w"):
            name, value = "txn", "[[:" + f"{name} {value}".replace(", ", "] [") + "]]"
        elif name in ("put", "get"):
            value = f"[{value}]"
        fields = (
            f":process {ord(client)}, :f :{name}, :value {value}, :final? {str(note == ['(final)']).lower()}"
        )
        events += [
            f"{{:type :{kind}, {fields}}}" for kind in ["invoke", "fail" if note == ["(failed)"] else "ok"]
        ]
    return "\n".join(events) + "\n"


class Claims(unittest.TestCase):
    def verdicts(self, history: str, *options: str) -> dict[str, str]:
        command = [str(VISEARCH), "measure", "--json", *options, "-"]
        run = subprocess.run(command, input=edn(history), capture_output=True, text=True)
        self.assertEqual(run.stderr, "")
        verdicts: dict[str, str] = json.loads(run.stdout.splitlines()[0])["claims"]
        return verdicts

    def test_each_history_breaks_its_claim_and_keeps_those_that_it_is_said_to(self) -> None:
        sections = re.findall(r"(?ms)^### (\S+)\n(.*?)(?=^##)", page("docs/claims.md"))
        earlier: list[str] = []
        for claim, text in sections:
            own = blocks(text, "history")
            earlier += own
            kept = re.findall(r"`(\S+)`", "".join(re.findall(r"That history keeps[^.]*", text)))
            # A claim with no history of its own is broken by the two before it.
            for history in own or earlier[-2:]:
                with self.subTest(claim):
                    verdicts = self.verdicts(history, "--claims")
                    self.assertEqual(verdicts[claim], "violated")
                    self.assertEqual({name: verdicts[name] for name in kept}, dict.fromkeys(kept, "holds"))
        self.assertEqual([claim for claim, _ in sections], list(self.verdicts(earlier[-1])))


def anchors(path: Path) -> list[str]:
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", path.read_text(encoding="utf-8")))
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Links(unittest.TestCase):
    def test_every_link_leads_somewhere(self) -> None:
        for path in [*ROOT.glob("*.md"), *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")]:
            prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", path.read_text(encoding="utf-8")))
            for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
                target = path.parent / file if file else path
                with self.subTest(f"{path.relative_to(ROOT)}: {file}#{anchor}"):
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))

    def test_the_readme_lists_every_page(self) -> None:
        readme = page("README.md")
        self.assertEqual(
            [path.name for path in ROOT.glob("docs/*.md") if f"(docs/{path.name})" not in readme], []
        )


if __name__ == "__main__":
    unittest.main()
