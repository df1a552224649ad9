"""Rewriting a kernel so that Python does each operation as numba would, through `plain`."""

import ast
import builtins
import copy
import tokenize
import types
from collections.abc import Callable, Iterator
from typing import Any

from . import plain

# These mean the same in both, once their parts are rewritten.
_ALIKE = (
    *(ast.Return, ast.Break, ast.Continue, ast.Pass, ast.Expr, ast.Assert, ast.Raise, ast.keyword),
    *(ast.Tuple, ast.List, ast.ListComp, ast.BoolOp, ast.IfExp, ast.Compare, ast.arguments),
    *(ast.boolop, ast.cmpop, ast.expr_context),
)
_COSTLY = (ast.Subscript, ast.BinOp, ast.AugAssign, ast.Call, ast.Attribute)

_unused: dict[types.CodeType, ast.FunctionDef] = {}  # of the files read; translating uses one up


def translated(function: Any) -> Callable[..., Any]:
    """The function for `plain.attempt`. It raises `Unsuited` if there can be none."""
    code = function.__code__
    try:
        if code not in _unused:
            _unused.update(_definitions(code.co_filename))
        definition = _unused.pop(code)
    except (OSError, SyntaxError, ValueError, KeyError):
        plain.refuse("the source is gone, or has changed since it was imported")
    translator = _Translator(function, definition)
    module = ast.Module([translator.function()], [])
    exec(compile(ast.fix_missing_locations(module), code.co_filename, "exec"), translator.scope)
    result: Callable[..., Any] = translator.scope[definition.name]
    result.__defaults__ = plain.admitted(function.__defaults__)
    return result


def _definitions(file: str) -> dict[types.CodeType, ast.FunctionDef]:
    with tokenize.open(file) as stream:
        source = stream.read()
    starts = {
        min([node.lineno, *(part.lineno for part in node.decorator_list)]): node
        for node in _functions(ast.parse(source))
    }
    return {
        code: starts[code.co_firstlineno]
        for code in _codes(compile(source, file, "exec", dont_inherit=True))
        if code.co_firstlineno in starts
    }


def _functions(node: ast.AST) -> Iterator[ast.FunctionDef]:
    for statement in getattr(node, "body", ()):
        if isinstance(statement, ast.FunctionDef):
            yield statement
        yield from _functions(statement)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield constant
            yield from _codes(constant)


def _name(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def _call(helper: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(_name(f".{helper}"), list(arguments), [])


def _steps(node: ast.AST) -> int:
    """About the work of a statement, without the blocks in it."""
    if isinstance(node, ast.If | ast.While):
        node = node.test
    elif isinstance(node, ast.For):
        node = node.iter
    return sum(isinstance(part, _COSTLY) for part in ast.walk(node))


class _Translator(ast.NodeTransformer):
    """The names that it adds start with a dot, so that none is the kernel's own."""

    def __init__(self, function: Any, definition: ast.FunctionDef) -> None:
        code = function.__code__
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        closure = dict(zip(code.co_freevars, cells, strict=True))
        self._outer = vars(builtins) | function.__globals__ | closure
        self._definition = definition
        self._locals = {*code.co_varnames, *code.co_cellvars}
        self.scope = {f".{name}": value for name, value in vars(plain).items()} | {".slice": slice}

    def function(self) -> ast.stmt:
        result = self._definition
        result.decorator_list, result.returns, result.args.defaults = [], None, []
        for argument in ast.walk(result.args):
            if isinstance(argument, ast.arg):
                argument.annotation = None
        result.body = self._block(result.body)
        return result

    def _block(self, statements: list[ast.stmt], least: int = 1) -> list[ast.stmt]:
        steps = least + sum(map(_steps, statements))
        block: list[ast.stmt] = [ast.Expr(_call("spend", ast.Constant(steps)))] if steps else []
        for statement in statements:
            found = self.visit(statement)
            block += found if isinstance(found, list) else [found]
        return block

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, _ALIKE):
            return super().generic_visit(node)
        plain.refuse(f"{type(node).__name__} in a kernel")

    def visit_If(self, node: ast.If) -> ast.AST:
        return ast.If(self.visit(node.test), self._block(node.body, 0), self._block(node.orelse, 0))

    def visit_While(self, node: ast.While) -> ast.AST:
        body = self._block(node.body, 1 + _steps(node))
        return ast.While(self.visit(node.test), body, self._block(node.orelse, 0))

    def visit_For(self, node: ast.For) -> ast.AST:
        node.target, node.iter = self.visit(node.target), _call("each", self.visit(node.iter))
        node.body, node.orelse = self._block(node.body), self._block(node.orelse, 0)
        return node

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        charge = _call("spend", ast.Constant(1 + _steps(node)))
        for loop in node.generators:
            self._locals |= {n.id for n in ast.walk(loop.target) if isinstance(n, ast.Name)}
        for loop in node.generators:
            loop.iter = _call("each", self.visit(loop.iter))
            loop.ifs = [charge, *map(self.visit, loop.ifs)]
        node.elt = self.visit(node.elt)
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        value = self.visit(node.value)
        if len(node.targets) == 1 and isinstance(node.targets[0], ast.Tuple):
            value = value if isinstance(value, ast.Tuple) else _call("each", value)
        return ast.Assign([self.visit(target) for target in node.targets], value)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return (
            self.visit_Assign(ast.Assign([node.target], node.value)) if node.value else ast.Pass()
        )

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.AST]:
        steps: list[ast.AST] = []
        if isinstance(target := node.target, ast.Subscript):
            for name, part in ((".array", target.value), (".index", target.slice)):
                steps.append(ast.Assign([ast.Name(name, ast.Store())], self.visit(part)))
                self._locals.add(name)
            target = ast.Subscript(_name(".array"), _name(".index"), ast.Store())
        old = copy.copy(target)
        old.ctx = ast.Load()
        value = self.visit(ast.BinOp(old, node.op, node.value))
        return [*steps, ast.Assign([self.visit(target)], value)]

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        left, right = self.visit(node.left), self.visit(node.right)
        if isinstance(node.op, ast.Div | ast.Pow):
            return _call("divided" if isinstance(node.op, ast.Div) else "power", left, right)
        if isinstance(node.op, ast.LShift | ast.RShift):
            right = _call("places", right)
        return _call("fitted", ast.BinOp(left, node.op, right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        operand = self.visit(node.operand)
        if isinstance(node.op, ast.Invert):
            return _call("inverted", operand)
        result = ast.UnaryOp(node.op, operand)
        is_safe = isinstance(node.op, ast.Not) or isinstance(operand, ast.Constant)
        return result if is_safe else _call("fitted", result)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        place = [self.visit(node.value), self.visit(node.slice)]
        if isinstance(node.ctx, ast.Load):
            return _call("item", *place)
        return ast.Subscript(_name(".cells"), ast.Tuple(place, ast.Load()), node.ctx)

    def visit_Slice(self, node: ast.Slice) -> ast.AST:
        parts = (node.lower, node.upper, node.step)
        return _call("slice", *(self.visit(part or ast.Constant(None)) for part in parts))

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        plain.admitted(node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        callee = self._outer_value(node.func)
        if callee is None:
            node.func = self.visit(node.func)
        elif hasattr(callee, "in_python"):
            node.func = self._held(callee.in_python())
        elif hasattr(callee, "_fields") or callee in plain.FUNCTIONS:
            node.func = self._held(plain.FUNCTIONS.get(callee, callee))
        else:
            return _call("refuse", ast.Constant(f"a call of {callee}"))
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._locals:
            return node
        return self._constant(self._outer[node.id])

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (value := self._outer_value(node)) is not None:
            return self._constant(value)
        return _call("attribute", self.visit(node.value), ast.Constant(node.attr))

    def _outer_value(self, node: ast.expr) -> Any:
        """What a global name stands for, or an attribute of a module. Otherwise None."""
        if isinstance(node, ast.Name) and node.id not in self._locals:
            return self._outer[node.id]
        if isinstance(node, ast.Attribute):
            module = self._outer_value(node.value)
            return getattr(module, node.attr) if isinstance(module, types.ModuleType) else None
        return None

    def _constant(self, value: Any) -> ast.expr:
        is_dtype = isinstance(value, type) and value in plain.FUNCTIONS
        return self._held(value if is_dtype else plain.admitted(value))

    def _held(self, value: Any) -> ast.expr:
        name = f".{len(self.scope)}"
        self.scope[name] = value
        return _name(name)
