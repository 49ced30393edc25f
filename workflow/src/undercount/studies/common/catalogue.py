"""What each study shows. The Snakefile reads this, so a study's code is parsed, not imported."""

import ast
from dataclasses import dataclass
from functools import cache
from pathlib import Path

STUDIES = Path(__file__).parents[1]
FORMATS = {"table": ("csv", "md", "tex"), "figure": ("png", "pdf")}


@dataclass(frozen=True)
class Exhibit:
    """The function ``name`` of the study's ``module``, with the arguments of its decorator."""

    module: str
    name: str
    caption: str
    title: str
    synthetic: bool = False
    digits: str | None = None


@dataclass(frozen=True)
class Study:
    """What the Snakefile and the report know of a study.

    Attributes
    ----------
    summary : str, optional
        The module whose function ``summary`` says what was found.
    has_claims : bool
        Whether the study replicates a paper, and so has a stage that scores its claims.
    """

    key: str
    title: str
    question: str
    tables: list[Exhibit]
    figures: list[Exhibit]
    summary: str | None
    has_claims: bool
    subject: str = ""
    full_title: str = ""
    what_we_did: str = ""

    def modules(self, kind: str) -> list[str]:
        """List the modules that make the "tables", with the summary, or the "figures"."""
        exhibits = {"tables": self.tables, "figures": self.figures}[kind]
        names = {exhibit.module for exhibit in exhibits}
        return sorted(names | {self.summary} if kind == "tables" and self.summary else names)


@cache
def study(key: str) -> Study:
    """Read a study's source. Exhibits come in the order of their modules, then as written."""
    exhibits: dict[str, list[Exhibit]] = {kind: [] for kind in FORMATS}
    about = {}
    summary = None
    for path in sorted((STUDIES / key).glob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            match node:
                case ast.Assign([ast.Name(name)], value) if path.stem == "about":
                    about[name] = ast.literal_eval(value)
                case ast.FunctionDef("summary"):
                    summary = path.stem
                case ast.FunctionDef(decorator_list=[ast.Call(ast.Name(kind)) as mark]) if (
                    kind in FORMATS
                ):
                    exhibits[kind].append(_exhibit(path.stem, node, mark))
    if not {"TITLE", "QUESTION"} <= set(about):
        raise ValueError(f"The study {key} needs an about.py with a TITLE and a QUESTION.")
    return Study(
        key=key,
        title=about["TITLE"],
        question=about["QUESTION"],
        tables=exhibits["table"],
        figures=exhibits["figure"],
        summary=summary,
        has_claims=(STUDIES / key / "stages" / "score.py").exists(),
        subject=about.get("SUBJECT", ""),
        full_title=about.get("FULL_TITLE", ""),
        what_we_did=about.get("WHAT_WE_DID", ""),
    )


def _exhibit(module: str, function: ast.FunctionDef, mark: ast.Call) -> Exhibit:
    caption = ast.get_docstring(function)
    if not caption:
        raise ValueError(f"{module}.{function.name} needs a docstring, which is its caption.")
    return Exhibit(
        module,
        function.name,
        " ".join(caption.split()),
        *map(ast.literal_eval, mark.args),
        **{str(keyword.arg): ast.literal_eval(keyword.value) for keyword in mark.keywords},
    )
