"""The code of every page runs, and prints what the page shows after it."""

import contextlib
import io
import re
import runpy
import shlex
import shutil
import textwrap
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import gstl
from gstl.cli import main
from gstl.docstrings import documented

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


@pytest.fixture
def run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run(text):
        namespace = {"__name__": "__main__"}
        for code, shown in BLOCK.findall(text):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(code, namespace)
            assert printed.getvalue().split() == shown.split()

    yield run
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.stem
)
def test_code(page, run):
    """An InterpretedWarning is an error here, so every model runs compiled."""
    run(page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.parent.name == "concepts" and p.stem != "index"], ids=lambda page: page.stem
)
def test_a_plain_class_of_each_concept_gives_the_same(page, run):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gstl.InterpretedWarning)
        run(page.read_text("utf-8").replace("@gstl.model", '@__import__("dataclasses").dataclass'))


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md"])
def test_commands(page, run, capsys):
    text, cases = (ROOT / page).read_text("utf-8"), ROOT / "tests" / "cli" / "gslib_cases"
    for path in cases / "samples.dat", cases / "kt3d_rotated_3d" / "kt3d.par":
        shutil.copy(path, ".")
    for name, job in re.findall(r"`(\w+\.toml)`:\n\n```toml\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(job)

    commands = re.findall(r"^gstl (.*)", "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)), re.MULTILINE)
    assert commands
    for command in commands:
        assert (main(shlex.split(command)), capsys.readouterr().err) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_named_files_exist(page):
    text = page.read_text("utf-8")
    linked = [page.parent / target for target in re.findall(r"\]\(([^)#]+)[^)]*\)", text)]
    named = [ROOT / name for name in re.findall(r"`((?:examples|tests)/[\w/.]+)", text)]
    assert [path for path in linked + named if not path.exists()] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_linked_headings_exist(page):
    links = re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    assert [link for link in links if link[1] not in anchors_of(page.parent / (link[0] or page.name))] == []


def test_the_architecture_page_has_every_folder():
    diagram = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("```")[1]
    package = Path(gstl.__file__).parent
    folders = {path.parent.name for pattern in ("*/__init__.py", "*/*/__init__.py") for path in package.glob(pattern)}
    assert set(re.findall(r"(\w+)/", diagram)) == folders


def test_the_changelog_and_the_citation_have_the_version():
    assert re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == gstl.__version__
    assert f"\nversion: {gstl.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_contributing_guides_model_works():
    (source,) = re.findall(r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.DOTALL)
    namespace = {"__name__": "guide", "documented": documented, "model": gstl.model, "Structure": gstl.Structure}
    exec(textwrap.dedent(source), namespace)
    new = namespace["Pentaspherical"]
    gstl.testing.check(new(1, 10), gstl.Covariance)
    assert str(new(1, 10).variogram([5, 10]).round(3)) in new.__doc__
    assert "sill: The variance" in new.__doc__


def test_the_gallery_is_up_to_date_and_has_every_example_and_method():
    gallery = runpy.run_path(str(ROOT / "docs" / "gallery.py"))
    assert (ROOT / "docs" / "gallery.md").read_text("utf-8") == gallery["page"]()

    scripts = sorted((ROOT / "examples").rglob("*.py"))
    assert sorted(ROOT / "examples" / f"{name}.py" for name in gallery["NAMES"]) == scripts
    shown = set(re.findall(r"gstl\.(\w+)\(", "".join(path.read_text("utf-8") for path in scripts)))
    methods = {name for name in gstl.__all__ if re.search("krige|^simulate|_field|^variogram|^by_|_ensemble", name)}
    assert methods - shown == set()
    choosing = (ROOT / "docs" / "choosing.md").read_text("utf-8")
    assert {name for name in methods if f"`{name}`" not in choosing} == set()
