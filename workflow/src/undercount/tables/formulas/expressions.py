"""Translate a call in a formula, such as ``I((a > 0) + (b > 0))``, into the Python that is run.

The text is Python, but R's spellings are understood too. Each column is replaced by an alias, so
that no name of a column reaches the interpreter.
"""

import ast
import builtins
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from formulaic.transforms import TRANSFORMS

from undercount.tables.formulas.functions import FUNCTIONS
from undercount.tables.formulas.text import BACKTICKED, STRING

# R makes "pop (2020)" into pop..2020., and lets a name begin with a dot.
_DOTTED = r"[^\W\d]\w*\.[\w.]*|(?<![)\]}'\"`])\.[^\W\d][\w.]*"
# Python reserves these words, but has no use for them in an expression.
_RESERVED = r"(?:class|def|del|from|global|import|pass|return|with|yield)\b"
_TOKEN = re.compile(
    rf"(?P<string>{STRING})|(?P<quoted>{BACKTICKED})"
    rf"|(?<![\w.])(?P<dotted>{_DOTTED}|{_RESERVED})(?P<call>\s*\()?"
)
# In order. Python's "not", "and" and "or" bind as R's !, & and | do.
_R_OPERATORS = {
    r"%in%": " in ",
    r"%/%": "//",
    r"%%": "%",
    r"!(?!=)": " not ",
    r"&&?(?!\s*\d+\s*\))": " and ",
    r"\|\|?": " or ",
    # Between two conditions, ^ is Python's exclusive or.
    r"(?<![)\s])\s*\^|\^(?!\s*\([^()]*[<>=])": "**",
}
_MODULES = ("np", "contr", "as")
_ACCESSORS = ("str", "cat", "dt")
_ATTRIBUTES = ("values", "array", "iloc", "loc", "shape", "T")
_TYPES = {"int", "float", "str", "bool"}
_CONTRASTS = {"Treatment", "Poly", "Sum", "Helmert", "Diff"}
_TRUTH = {"TRUE": True, "FALSE": False}
# Given to one of these, T and F are R's constants, even beside a column called t.
_SWITCHES = ("raw", "center", "scale", "include_intercept")


class UnknownFunctionError(NameError):
    """The formula calls a function that does not exist. The argument is its name."""


@dataclass
class Columns:
    """The columns that a formula has mentioned so far.

    Attributes
    ----------
    exists : whether the table has a column of this name. Before it is read, it has none.
    aliases : for each column, the identifier that stands for it.
    categories : the columns that ``C()`` makes into categories.
    """

    exists: Callable[[str], bool]
    aliases: dict[str, str] = field(default_factory=dict)
    categories: set[str] = field(default_factory=set)

    def alias(self, name: str) -> str:
        return self.aliases.setdefault(name, f"_column_{len(self.aliases)}_")

    def name_of(self, alias: str) -> str | None:
        return next((name for name, other in self.aliases.items() if other == alias), None)


@dataclass(frozen=True)
class Expression:
    """The ``code`` to run, and the ``label`` that its coefficients carry."""

    code: str
    label: str


def translate(text: str, columns: Columns) -> Expression:
    """Raises SyntaxError if the text is neither Python nor R."""
    hidden: list[str] = []
    spellings: dict[str, str] = {}

    def without_odd_names(token: re.Match[str]) -> str:
        if token["string"]:
            hidden.append(token[0])
            return f"'{len(hidden) - 1}'"
        if token["quoted"]:
            name, rest = token[0][1:-1], ""
        else:
            name = _column_in(token["dotted"], bool(token["call"]), columns)
            rest = token[0][len(name) :]
        if not name:
            return re.sub(r"^as\.", "as_.", token[0])
        spellings[columns.alias(name)] = token[0].removesuffix(rest)
        return columns.alias(name) + rest

    def with_strings(code: str) -> str:
        return re.sub(r"'(\d+)'", lambda number: hidden[int(number[1])], code).strip()

    written = python = _TOKEN.sub(without_odd_names, text)
    for operator, replacement in _R_OPERATORS.items():
        python = re.sub(operator, replacement, python)
    tree = ast.parse(with_strings(python), mode="eval")
    code = ast.unparse(_Translator(columns).visit(tree))
    label = _normalised(with_strings(written)).replace("as_.", "as.")
    return Expression(code, re.sub(r"_column_\d+_", lambda a: spellings.get(a[0], a[0]), label))


def _normalised(code: str) -> str:
    try:
        return ast.unparse(ast.parse(code, mode="eval"))
    except SyntaxError:
        return " ".join(code.split())


def _column_in(dotted: str, is_called: bool, columns: Columns) -> str:
    """The column in ``pop.density``, ``pop.density.mean`` or ``x.values``; none in ``np.log``."""
    parts = dotted.split(".")
    if is_called:
        parts = parts[:-1]
    if not parts:
        return ""
    prefixes = [".".join(parts[:end]) for end in range(len(parts), 0, -1)]
    if columns.exists(prefixes[0]) and (len(parts) > 1 or parts[0] not in _MODULES):
        return prefixes[0]
    if parts[0] in _MODULES or (is_called and parts == ["is"]):
        return ""
    for end in range(1, len(parts)):
        is_last = end == len(parts) - 1 and not is_called
        is_attribute = parts[end] in _ATTRIBUTES or (parts[end] in _ACCESSORS and not is_last)
        if is_attribute or (parts[end] == "size" and columns.exists(".".join(parts[:end]))):
            return ".".join(parts[:end])
    return prefixes[0]


def _call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function), list(arguments), [])


def _wrapped(function: str, node: ast.expr) -> ast.expr:
    return node if isinstance(node, ast.Constant) else _call(function, node)


class _Translator(ast.NodeTransformer):
    """Replaces columns by aliases, and gives the operators the meaning that they have in R."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if self.columns.name_of(node.id) is not None:
            return node
        if node.id in _TRUTH and not self.columns.exists(node.id):
            return ast.Constant(_TRUTH[node.id])
        return ast.Name(self.columns.alias(node.id))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in ("np", "contr", "as_"):
            return node
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.Call:
        """A column may share its name with a function, so the name's place decides."""
        name = ast.unparse(node.func)
        if not isinstance(node.func, ast.Name):
            node.func = self.visit(node.func)
        elif name not in {*FUNCTIONS, *TRANSFORMS, *dir(builtins)}:
            raise UnknownFunctionError(name)
        is_category = name in ("C", "factor", "as_.factor")
        non_columns = _CONTRASTS if is_category else set()
        node.args = [
            self._argument(value, non_columns if position else set(), name)
            for position, value in enumerate(node.args)
        ]
        if name in ("np.add", "np.subtract"):
            node.args = [_wrapped("_count", value) for value in node.args]
        for keyword in node.keywords:
            if keyword.arg in _SWITCHES and (switch := ast.unparse(keyword.value)) in ("T", "F"):
                keyword.value = ast.Constant(switch == "T")
            keyword.value = self._argument(keyword.value, non_columns | {"T", "F"}, name)
        if is_category and node.args:
            column = self.columns.name_of(ast.unparse(node.args[0]))
            self.columns.categories.update([column] if column else [])
        return node

    def _argument(self, node: ast.expr, non_columns: set[str], function: str) -> ast.expr:
        name = node.id if isinstance(node, ast.Name) else ""
        if name in ("T", "F") and name in non_columns and not self.columns.exists(name):
            return ast.Constant(name == "T")
        is_type = name in _TYPES and function.endswith((".astype", ".map", ".apply"))
        if is_type or name in non_columns & _CONTRASTS:
            return node
        return self.visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.BinOp:
        self.generic_visit(node)
        # The product of two conditions is the same as a condition or as a count.
        keeps_conditions = isinstance(node.op, ast.Mult | ast.BitAnd | ast.BitXor)
        function = "_logical" if keeps_conditions else "_count"
        return ast.BinOp(_wrapped(function, node.left), node.op, _wrapped(function, node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Not):
            return _call("_not", node.operand)
        function = "_logical" if isinstance(node.op, ast.Invert) else "_count"
        return ast.UnaryOp(node.op, _wrapped(function, node.operand))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.Call:
        self.generic_visit(node)
        return _call("_all" if isinstance(node.op, ast.And) else "_any", *node.values)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if len(node.ops) > 1:
            return node
        left, right = node.left, node.comparators[0]
        if isinstance(node.ops[0], ast.In):
            return _call("_isin", left, right)
        constants = [side.value for side in (left, right) if isinstance(side, ast.Constant)]
        if any(isinstance(value, int) for value in constants):
            return ast.Compare(_wrapped("_logical", left), node.ops, [_wrapped("_logical", right)])
        return node
