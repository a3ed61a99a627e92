"""The package's layers, and the links between the pages of its manual."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import skfem_gamblets as sg

ROOT = Path(__file__).parents[1]
LAYERS = "cli viz io denoiser result ensemble methods fem transform hierarchy linalg".split()  # noqa: SIM905
LATE = {("result", "io"), ("result", "viz")}


def test_imports_point_down():
    found = set()
    for path in (ROOT / "skfem_gamblets").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                name = resolve_name("." * node.level + node.module, ".".join(parts[:-1]))
                found.add((parts[1], name.split(".")[1]))
    ranked = {(a, b) for a, b in found if a in LAYERS and b in LAYERS}
    assert {(a, b) for a, b in ranked if LAYERS.index(b) < LAYERS.index(a)} == LATE


def test_links_in_the_manual_lead_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page in [ROOT / "README.md", ROOT / "benchmarks/README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in sg.__all__:
        assert getattr(sg, name).__name__ in manual
