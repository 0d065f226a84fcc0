"""A script that ran a study on its own function, read for that function without running it again.

The first release saved such a study with the script's name, as if it were a file of rules.
"""

import ast
import symtable
from collections.abc import Iterable, Iterator

DEFINITIONS = ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom
BUILDERS = {"dict", "list", "tuple", "set", "range", "float", "int", "len", "min", "max", "sum"}


class PartOfScript(Exception):
    """What a name needs cannot be told apart from the script's work."""


def code_for(name: str, source: str, filename: str) -> str:
    """The code to run for `name`: all of an ordinary file, but of a script only what it needs."""
    whole = ast.parse(source, filename)
    defined = any(name in _bound(statement) for statement in whole.body)
    if not _runs_a_study(whole, whole.body) or (defined and name not in _used(whole.body)):
        return source
    try:
        code = ""
        for statement in _needs(name, whole.body):  # each on about its own line, for messages
            code += "\n" * (statement.lineno - 1 - code.count("\n")) + f"{ast.unparse(statement)}\n"
        return code
    except PartOfScript:
        unguarded = [s for s in whole.body if "__name__" not in _used([getattr(s, "test", None)])]
        if _runs_a_study(whole, _reached(unguarded)):
            raise
        return source  # it leaves its work to `if __name__ == "__main__"`


def _nodes(statements: Iterable[ast.AST | None]) -> Iterator[ast.AST]:
    return (node for statement in statements if statement for node in ast.walk(statement))


def _used(statements: Iterable[ast.AST | None]) -> set[str]:
    names = (node for node in _nodes(statements) if isinstance(node, ast.Name))
    return {node.id for node in names if isinstance(node.ctx, ast.Load)}


def _bound(statement: ast.AST) -> set[str]:
    """The names of the file that a statement sets."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        shared = (node for node in ast.walk(statement) if isinstance(node, ast.Global))
        return {statement.name, *(name for node in shared for name in node.names)}
    if isinstance(statement, ast.alias):
        return {statement.asname or statement.name.split(".")[0]}
    if isinstance(statement, ast.Name) and not isinstance(statement.ctx, ast.Load):
        return {statement.id}
    inner = () if isinstance(statement, ast.comprehension) else ast.iter_child_nodes(statement)
    return {name for node in inner for name in _bound(node)}


def _runs_a_study(file: ast.Module, statements: list[ast.stmt]) -> bool:
    spellings = set()
    for node in ast.walk(file):
        if isinstance(node, ast.Import):
            spellings |= {f"{a.asname or a.name}.run" for a in node.names if a.name == "mse"}
        elif isinstance(node, ast.ImportFrom) and node.module == "mse":
            spellings |= {a.asname or "run" for a in node.names if a.name in ("run", "*")}
    calls = (node for node in _nodes(statements) if isinstance(node, ast.Call))
    return any(ast.unparse(call.func) in spellings for call in calls)


def _reached(statements: list[ast.stmt]) -> list[ast.stmt]:
    """What importing a file may run: its statements, and the functions that they mention."""
    reached = [s for s in statements if not isinstance(s, DEFINITIONS)]
    while more := [s for s in statements if s not in reached and _bound(s) & _used(reached)]:
        reached += more
    return reached


def _needs(name: str, statements: list[ast.stmt]) -> list[ast.stmt]:
    kept: list[ast.stmt] = []
    while more := [s for s in statements if s not in kept and _bound(s) & _wanted(name, kept)]:
        kept += more
    if not kept:
        raise PartOfScript(f"'{name}' is not defined at its top level")
    rest = [s for s in statements if s not in kept]
    imports = [s for s in statements if isinstance(s, ast.Import | ast.ImportFrom)]
    arithmetic = {
        n for s in imports for n in _bound(s) if ast.unparse(s).split()[1] in ("numpy", "math")
    }
    calls = (node for node in _nodes(rest) if isinstance(node, ast.Call))
    made = {ast.unparse(call.func) for call in calls}
    stores = (n for n in _nodes(rest) if isinstance(getattr(n, "ctx", None), ast.Store))
    changed = _used(stores)
    for statement in kept:
        names, value = _bound(statement), getattr(statement, "value", None)
        if isinstance(statement, ast.ClassDef):
            sound = name not in made & names  # or an object was passed, whose settings are lost
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            untouched = _is_constant(value) or not names & _used(rest)
            sound = untouched and _is_plain(statement, arithmetic)
        else:
            sound = isinstance(statement, DEFINITIONS)
        twice = any(names & _bound(s) for s in kept if s != statement and s not in imports)
        if not sound or twice or names & changed:
            raise PartOfScript(f"'{name}' depends on what it does with line {statement.lineno}")
    # A change to `sys.path` may be what its imports need, and `__future__` how it compiles.
    setup = ("sys.path.", "import sys", "from __future__", "from pathlib", "import os")
    return [
        s
        for s in statements
        if s in kept or ast.unparse(s).startswith(setup) or (s in imports and "*" in _bound(s))
    ]


def _wanted(name: str, kept: list[ast.stmt]) -> set[str]:
    """The file's names that these statements read, leaving out their functions' own variables."""
    tables, wanted = [symtable.symtable(ast.unparse(ast.Module(kept, [])), "", "exec")], {name}
    for table in tables:
        tables += table.get_children()
        wanted |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    return wanted


def _is_plain(statement: ast.stmt, arithmetic: set[str]) -> bool:
    """Whether it only works out a value, the same each time, and touches no file."""
    called = (ast.unparse(node.func) for node in ast.walk(statement) if isinstance(node, ast.Call))
    return all(
        call.split(".")[0] in BUILDERS | arithmetic
        and not any(word in call for word in ("rand", "load", "save", "from"))
        for call in called
    )


def _is_constant(value: ast.expr | None) -> bool:
    return all(
        isinstance(n, ast.Constant | ast.Tuple | ast.BinOp | ast.UnaryOp)
        or not isinstance(n, ast.expr)
        for n in _nodes([value])
    )
