"""The package's layers, and the links between the pages of its manual."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import skfem_gamblets as sg

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "skfem_gamblets"
# From the top down. A part may import those on later lines, and those beside it if no circle forms.
TIERS = [
    ["__main__"],
    ["cli"],
    ["__init__", "plugins", "demo"],
    ["runs"],
    ["datasets"],
    ["denoiser", "result"],
    ["viz", "export"],
    ["formats"],
    ["grids"],
    ["temporal"],
    ["problem", "parallel", "recovery"],
    ["methods"],
    ["noise"],
    ["fem"],
    ["transform"],
    ["hierarchy"],
    ["linalg"],
    ["limits", "_typing", "_progress"],
    ["errors", "_version"],
]
TIER = {part: i for i, parts in enumerate(TIERS) for part in parts}


def imports(package):
    """For each file, those of the package that it imports anywhere: late and for types too."""
    files = {}
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        files[name.removesuffix(".__init__")] = path.relative_to(package)
    graph = {file: set() for file in files.values()}
    for file, found in graph.items():
        home = ".".join([package.name, *file.parent.parts])
        for node in ast.walk(ast.parse((package / file).read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found.update(files.get(alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), home)
                found.update(files.get(f"{base}.{a.name}", files.get(base)) for a in node.names)
        found.discard(None)
    return graph


def between_folders(graph):
    """The imports between the entries of each folder, where a subfolder counts as one entry."""
    merged = {}
    for file, targets in graph.items():
        for target in targets - {file}:
            pairs = enumerate(zip(file.parts, target.parts, strict=False), start=1)
            depth = next(i for i, (a, b) in pairs if a != b)
            merged.setdefault(Path(*file.parts[:depth]), set()).add(Path(*target.parts[:depth]))
    return merged


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return [path.as_posix() for path in reversed(error.args[1])]
    return []


def test_no_files_import_each_other_in_a_circle():
    assert circle(imports(PACKAGE)) == []


def test_no_folders_import_each_other_in_a_circle():
    assert circle(between_folders(imports(PACKAGE))) == []


def test_imports_point_down():
    parts = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert parts == set(TIER)
    upward = [
        (part.stem, target.stem)
        for part, targets in between_folders(imports(PACKAGE)).items()
        for target in targets
        if len(part.parts) == 1 and TIER[target.stem] < TIER[part.stem]
    ]
    assert upward == []


def test_the_architecture_page_gives_every_part_its_job():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    assert [part for part in TIER if not re.search(rf"`{part}(/|\.py)`", page)] == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    "back",
    [
        "def late():\n    from ..a.one import x",
        "if TYPE_CHECKING:\n    from ..a import one",
        "import toy.a.one",
    ],
)
def test_hidden_circles_are_found(tmp_path, back):
    def write(**files):
        for name, text in files.items():
            path = tmp_path / "toy" / f"{name.replace('_', '/')}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return imports(tmp_path / "toy")

    graph = write(a_one="", a_two="from ..b import one", b_one=back)
    assert not circle(graph)
    assert set(circle(between_folders(graph))) == {"a", "b"}
    assert set(circle(write(a_one="from . import two"))) == {"a/one.py", "a/two.py", "b/one.py"}


def test_denoising_arrays_loads_no_vtk():
    program = "import sys, skfem_gamblets as sg; sg.denoise; sys.exit('vtkmodules' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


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
