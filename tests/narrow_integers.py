"""The core as it runs on Windows with NumPy 1, where an integer has 32 bits unless something asks for more.

`load` imports a second copy of the package, in which every method call and operator goes through this module. What
would be an int32 there is one here. Where its value would not fit, Windows goes on with a wrong number, and this
raises `IntegerOverflowError`. Positions, such as `argsort` gives, have 64 bits there too.
"""

import ast
import importlib.machinery
import importlib.util
import operator
import sys
from pathlib import Path

import numpy as np

NAME = "quickpath_core_32"
OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitOr: "or_",
    ast.BitAnd: "and_",
}
# NumPy's functions and methods that choose the type of their result. The first kind widen it where a value needs that.
MAKERS = {"arange", "array", "asarray", "full", "zeros", "ones", "empty", "indices", "fromiter", "repeat", "tile"}
MAKERS |= {"concatenate", "append", "stack", "hstack", "vstack", "column_stack", "broadcast_to", "meshgrid"}
MAKERS |= {"where", "select", "minimum", "maximum", "clip", "diff"}
COUNTERS = {"sum", "cumsum", "prod", "cumprod", "reduce", "reduceat", "accumulate", "astype"}
ONLY_ARGUMENT = {"full": 1, "repeat": 0, "tile": 0, "broadcast_to": 0, "reduceat": 0}  # the others are sizes or places
NUMPY = (np.ndarray, np.generic)


class IntegerOverflowError(Exception):
    """On Windows a number would have wrapped around here."""


def _fits(value):
    return np.size(value) == 0 or (np.min(value) >= -(2**31) and np.max(value) < 2**31)


def _is_array(value):
    return isinstance(value, np.ndarray) and value.ndim > 0


def _asks_for_64(value):
    if isinstance(value, (list, tuple)):
        return any(map(_asks_for_64, value))
    if isinstance(value, (type, np.dtype, str)):
        return value is not int
    dtype = getattr(value, "dtype", None)
    return dtype is not None and (dtype == np.uint32 or getattr(dtype, "itemsize", 8) == 8)


def _narrowed(exact):
    if not _fits(exact):
        raise IntegerOverflowError(f"{np.abs(exact).max():,} does not fit in 32 bits")
    return exact.astype(np.int32)


def call(function, /, *arguments, **keywords):
    """The call's result, in 32 bits if nothing in the call has more."""
    result = function(*arguments, **keywords)
    if not isinstance(result, NUMPY) or result.dtype != np.int64:
        return result
    name = function.__name__
    owner = getattr(function, "__self__", None)
    if not isinstance(owner, (*NUMPY, np.ufunc)) and function is not getattr(np, name, None):
        return result
    inputs = [owner, *arguments] if isinstance(owner, NUMPY) else list(arguments)
    if name == "astype" or "dtype" in keywords:
        inputs = [keywords.get("dtype", inputs[-1])]
    elif name in ("zeros", "ones", "empty"):
        inputs = inputs[1:]
    elif name in ONLY_ARGUMENT:
        inputs = [inputs[ONLY_ARGUMENT[name]], *(value for value in inputs if isinstance(value, type))]
    if _asks_for_64(inputs) or (name in MAKERS and not _fits(result)):
        return result
    return _narrowed(result)


def _is_narrow(value, other):
    """NumPy 1 lets no scalar that fits widen an array, whatever the scalar's type."""
    if isinstance(value, int) or (isinstance(value, np.integer) and _is_array(other)):
        return -(2**31) <= value < 2**31
    return not _asks_for_64(value)


def _is_whole(value):
    return isinstance(value, int) or (isinstance(value, NUMPY) and value.dtype.kind in "iub")


def operate(name, left, right):
    """`left` and `right` under an operator, in the type that they would have there."""
    function = getattr(operator, name)
    if not (_is_whole(left) and _is_whole(right)) or (isinstance(left, int) and isinstance(right, int)):
        return function(left, right)
    dtypes = {value.dtype for value in (left, right) if isinstance(value, NUMPY)}
    if np.dtype(np.uint64) in dtypes:
        return function(left, right)
    if all(dtype.itemsize < 4 for dtype in dtypes) and function(left, right).dtype.itemsize < 4:
        return function(left, right)
    exact = function(np.asarray(left, dtype=np.int64), np.asarray(right, dtype=np.int64))
    return _narrowed(exact) if _is_narrow(left, right) and _is_narrow(right, left) else exact


def operate_in_place(name, left, right):
    """As `left += right` and its like, which keep the type of an array."""
    if not isinstance(left, NUMPY):
        return operate(name, left, right) if _is_whole(left) else getattr(operator, f"i{name.rstrip('_')}")(left, right)
    if left.dtype == np.int32 and _is_whole(right):
        _narrowed(np.asarray(operate(name, left, right)))
    return getattr(operator, f"i{name.rstrip('_')}")(left, right)


class _Rewriter(ast.NodeTransformer):
    def _through(self, function, arguments, keywords=()):
        return ast.Call(ast.Attribute(ast.Name("__narrow__", ast.Load()), function, ast.Load()), arguments, [*keywords])

    def visit_Call(self, node):
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute) or node.func.attr not in MAKERS | COUNTERS:
            return node
        if node.func.attr == "where" and len(node.args) == 1:
            return node
        return ast.copy_location(self._through("call", [node.func, *node.args], node.keywords), node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if type(node.op) not in OPERATORS:
            return node
        arguments = [ast.Constant(OPERATORS[type(node.op)]), node.left, node.right]
        return ast.copy_location(self._through("operate", arguments), node)

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        if type(node.op) not in OPERATORS or not isinstance(node.target, ast.Name):
            return node
        arguments = [ast.Constant(OPERATORS[type(node.op)]), ast.Name(node.target.id, ast.Load()), node.value]
        return ast.copy_location(ast.Assign([node.target], self._through("operate_in_place", arguments)), node)


def narrow_code(source, file="<narrowed>"):
    """The source, compiled to run on 32-bit integers. It needs this module as the global `__narrow__`."""
    return compile(ast.fix_missing_locations(_Rewriter().visit(ast.parse(source))), file, "exec", dont_inherit=True)


class _Loader(importlib.machinery.SourceFileLoader):
    def exec_module(self, module):
        module.__narrow__ = sys.modules[__name__]
        exec(narrow_code(Path(self.path).read_text(encoding="utf-8"), self.path), vars(module))


class _Finder:
    def __init__(self, folder):
        self._folder = folder

    def find_spec(self, name, path, target=None):
        top, *parts = name.split(".")
        if top != NAME:
            return None
        place = self._folder.joinpath(*parts)
        file = str(place / "__init__.py" if place.is_dir() else place.with_suffix(".py"))
        return importlib.util.spec_from_file_location(name, file, loader=_Loader(name, file))


def load():
    """The package `quickpath_core`, imported again under another name. The usual one stays as it is."""
    if NAME not in sys.modules:
        sys.meta_path.insert(0, _Finder(Path(importlib.util.find_spec("quickpath_core").origin).parent))
    return importlib.import_module(NAME)
