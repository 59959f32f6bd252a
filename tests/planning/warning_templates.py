"""Finds in the source every template that a warning can have, and the English that can fill its fields."""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import quickpath_core

CORE = Path(quickpath_core.__file__).parent
TREES = {file: ast.parse(file.read_text(encoding="utf-8")) for file in sorted(CORE.rglob("*.py"))}
PARENTS = {child: node for tree in TREES.values() for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
# These warn while one fetches data, checks a scenario or saves results. No network keeps their warnings.
NOT_IN_REPORTS = ("report.py", "scenarios/check", "fetch", "studies/", "cli/")
CALLS = defaultdict(list)
FUNCTIONS = defaultdict(list)
for each in PARENTS:
    if isinstance(each, ast.Call):
        CALLS[getattr(each.func, "id", getattr(each.func, "attr", ""))].append(each)
    elif isinstance(each, ast.FunctionDef):
        FUNCTIONS[each.name].append(each)


def warning_calls():
    """Each call that may give a warning, with its place in the source."""
    for file, tree in TREES.items():
        name = file.relative_to(CORE).as_posix()
        for call in () if name.startswith(NOT_IN_REPORTS) else ast.walk(tree):
            flags = [each.value for each in getattr(call, "keywords", ()) if each.arg == "warning"]
            if flags and call.args and getattr(flags[0], "value", True) is not False and not _passes_on(call):
                yield f"{name}:{call.lineno}", call


def _passes_on(call):
    """Whether the call only repeats a note that was made elsewhere."""
    function = _function_around(call)
    is_method = function.name == "note" and isinstance(PARENTS[function], ast.ClassDef)
    return is_method or getattr(call.args[-1], "attr", "") == "template"


def _function_around(node):
    node = PARENTS.get(node)
    return node if node is None or isinstance(node, ast.FunctionDef) else _function_around(node)


def said_by(call, fields_of, seen=()):
    """The templates of a call, and the English in those of their values that `fields_of(template)` names.

    Each is a pair of its kind, 'template' or 'value', and its words.
    """
    for source in sources(call.args[-1]):
        if _is_text(source):
            yield from said_by(source, fields_of)
        elif isinstance(getattr(source, "value", None), str):
            yield "template", source.value
            for field in fields_of(source.value):
                for value in _values(call, field):
                    yield from _english(value, field, fields_of, seen)


def _english(value, field, fields_of, seen):
    for source in sources(value):
        if _is_text(source) and source not in seen:
            yield from said_by(source, fields_of, (*seen, source))
        elif isinstance(source, (ast.Constant, ast.JoinedStr)):
            parts = getattr(source, "values", [source])
            words = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)
            # A single word is a code from the user's data, unless it names a layer.
            if re.search("[a-z]{2} | [a-z]{2}", words) or (field == "name" and words.islower()):
                yield "value", words


def _values(call, field):
    """The expressions that a call may give to one field, also through a dict or its own function's keywords."""
    for keyword in call.keywords:
        if keyword.arg == field:
            yield keyword.value
        for source in sources(keyword.value) if keyword.arg is None else ():
            if isinstance(source, ast.Dict):
                pairs = zip(source.keys, source.values, strict=True)
                yield from (value for key, value in pairs if getattr(key, "value", "") == field)


@cache
def sources(node, depth=8):
    """The expressions that a value may come from. It follows names, branches, results and arguments."""
    if isinstance(node, ast.Name):
        earlier = list(_bound_to(node))
    elif isinstance(node, ast.IfExp):
        earlier = [node.body, node.orelse]
    elif isinstance(node, (ast.BoolOp, ast.Tuple, ast.List)):
        earlier = getattr(node, "values", None) or node.elts
    elif isinstance(node, ast.DictComp):
        earlier = [key for key, _ in _pairs_in(_function_around(node))]
    elif isinstance(node, ast.BinOp):
        earlier = [node.left, node.right]
    elif isinstance(node, ast.Subscript):
        earlier = [value for table in sources(node.value, depth) for value in getattr(table, "values", ())]
    elif isinstance(node, ast.Call) and not _is_text(node) and _name_of(node) not in ("listing", "describe"):
        returns = (each for body in _bodies(node) for each in ast.walk(body))
        earlier = [each.value for each in returns if isinstance(each, (ast.Return, ast.Yield)) and each.value]
    else:
        return [node]
    return [source for each in earlier if depth for source in sources(each, depth - 1)]


def _bound_to(name):
    """What is assigned to a name in its function, or passed for it, or else assigned to it at the top of a module."""
    scope = PARENTS[name]
    while scope in PARENTS:
        if isinstance(scope, ast.FunctionDef) and (found := _assigned(scope, name) or list(_passed(scope, name.id))):
            return found
        scope = PARENTS[scope]
    return _constants(scope)[name.id] or [value for tree in TREES.values() for value in _constants(tree)[name.id]]


def _assigned(function, name):
    """A name such as `template` is used again and again, so only what it was given since its last use counts."""
    found = []
    is_used = False
    names = [each for each in ast.walk(function) if isinstance(each, ast.Name) and each.id == name.id]
    for each in sorted(names, key=lambda each: each.lineno):
        if each.lineno < name.lineno and isinstance(each.ctx, ast.Store):
            found = [*([] if is_used else found), *_given(each)]
        is_used = isinstance(each.ctx, ast.Load)
    return found


def _given(target):
    """The values of one target of an assignment or a loop."""
    parent = PARENTS[target]
    if not isinstance(parent, ast.Tuple):
        return [getattr(parent, "value", None) or getattr(parent, "iter", ast.Pass())]
    wholes = [each for source in _given(parent) for each in (source, *_results(source))]
    rows = [each for whole in wholes for each in ast.walk(whole) if isinstance(each, ast.Tuple)]
    rows = [row.elts for row in rows] + [each.args for each in wholes if _name_of(each) == "zip"]
    for mapping in (each.func.value for each in wholes if _name_of(each) == "items"):
        for scope in [*_bodies(mapping), *_results(mapping), _function_around(target)]:
            rows += _pairs_in(scope)
    return [row[parent.elts.index(target)] for row in rows if len(row) == len(parent.elts)]


def _pairs_in(scope):
    """The keys and the values that some code puts into any dict."""
    for each in ast.walk(scope):
        if isinstance(each, ast.Dict):
            yield from (pair for pair in zip(each.keys, each.values, strict=True) if isinstance(pair[0], ast.Name))
        elif _name_of(each) == "setdefault":
            yield each.args


def _bodies(call):
    """The function that a call means, if its name tells. Of several, it is the one that its module has or imports."""
    found = FUNCTIONS[_name_of(call)]
    if len(found) > 1 and isinstance(call.func, ast.Name):
        tree = call
        while tree in PARENTS:
            tree = PARENTS[tree]
        imported = [each.module for each in tree.body if isinstance(each, ast.ImportFrom) and _imports(each, call)]
        modules = [each for file, each in TREES.items() if any(name.endswith(file.stem) for name in imported)]
        found = [each for each in found if PARENTS[each] in (modules or [tree])]
    return found if len(found) == 1 else []


def _imports(statement, call):
    return statement.module and any(each.name == call.func.id for each in statement.names)


def _results(node):
    if isinstance(node, ast.Name):
        return list(_bound_to(node))
    return [each for body in _bodies(node) for each in ast.walk(body) if isinstance(each, (ast.Return, ast.Yield))]


def _passed(function, parameter):
    names = [each.arg for each in function.args.args if each.arg not in ("self", "cls")]
    calls = CALLS[function.name] if len(FUNCTIONS[function.name]) == 1 else ()
    if outer := _function_around(function):
        calls = [each for each in ast.walk(outer) if getattr(getattr(each, "func", None), "id", "") == function.name]
    for call in calls:
        yield from (keyword.value for keyword in call.keywords if keyword.arg == parameter)
        yield from (value for name, value in zip(names, call.args, strict=False) if name == parameter)


@cache
def _constants(tree):
    found = defaultdict(list)
    for each in tree.body:
        if isinstance(each, ast.Assign) and isinstance(each.targets[0], ast.Name):
            found[each.targets[0].id].append(each.value)
    return found


def _name_of(node):
    """The name of the function that a node calls. It is empty if the node is no call."""
    function = getattr(node, "func", None)
    return getattr(function, "id", getattr(function, "attr", ""))


def _is_text(node):
    return _name_of(node) == "Text"
