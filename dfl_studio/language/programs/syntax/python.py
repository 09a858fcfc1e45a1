"""Python, by way of ``ast``, which parses without running anything."""

import ast
import re
import textwrap
import warnings

from dfl_studio.language.places import At
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.tree import Node, NotAProgram, block, make

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "./", ast.Pow: "**", ast.MatMult: "@",
    ast.Mod: "mod", ast.FloorDiv: "//", ast.USub: "neg", ast.UAdd: "pos", ast.Not: "not",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in", ast.And: "and",
    ast.Or: "or", ast.BitAnd: "&", ast.BitOr: "|", ast.Invert: "invert",
}  # fmt: skip
_CONSTANTS = {None: "none", True: "true", False: "false", ...: "..."}
#: Decorators that leave a function's value as it is.
_PLAIN = re.compile(r"\b(n?jit|partial|\w*cache\w*|\w+method|override|no_grad|function|script)\b")


def parse(text: str) -> Node:
    """Prompts, notebook magics, Python 2's print and indentation lost in pasting do no harm."""
    text = re.sub(r"(?m)^(>>>|\.\.\.)( |$)|^In ?\[\d*\]: ?|^```\w*$", "", text)
    # As a power, ^ must hold as tightly as **. The ~~ marks it, to tell it from a real **.
    text = re.sub(r"\^(?!=)", "**~~", text)
    first: SyntaxError | None = None
    for repaired in _repairs(text):
        try:
            with warnings.catch_warnings(action="ignore"):
                module = ast.parse(repaired)
        except SyntaxError as error:
            first = first or error
        except (ValueError, MemoryError):
            break
        else:
            return block(At(1, 1), _Python(repaired).statements(module.body))
    cause = f"this is not valid Python: {first.msg}" if first else "this is not valid Python"
    raise NotAProgram(cause, *((first.lineno, first.offset) if first else ()))


def _repairs(text: str) -> list[str]:
    plain = re.sub(r"(?m)^([ \t]*)([%!]\w|print +[^ (=]).*", r"\1pass", text).expandtabs(8)
    repairs = [text, textwrap.dedent(plain)]
    if len(re.findall(r"(?m):\s*(#.*)?$", text)) == 1:  # One block, whose extent is plain.
        head, colon, body = re.split(r"(?m)(:[ \t]*(?:#.*)?$)", text, maxsplit=1)
        repairs.append(re.sub(r"(?m)^ +", "", head) + colon + re.sub(r"\n[ \t]*", "\n ", body))
    return repairs


class _Python:
    def __init__(self, text: str) -> None:
        self.lines = [line.encode() for line in text.split("\n")]

    def at(self, node: ast.stmt | ast.expr | ast.arg) -> At:
        before = self.lines[node.lineno - 1][: node.col_offset]
        return At(node.lineno, len(before.decode(errors="ignore")) + 1)

    def statements(self, body: list[ast.stmt]) -> list[Node]:
        return [self.statement(statement) for statement in body]

    def statement(self, node: ast.stmt) -> Node:
        at, value = self.at(node), self.value

        def inner(body: list[ast.stmt]) -> Node:
            return block(at, self.statements(body))

        match node:
            case ast.Assign(targets=[*others, last]):
                first = tree.assign(value(last), value(node.value))
                rest = [tree.assign(value(other), value(last)) for other in others]
                return block(at, [first, *rest]) if rest else first
            case ast.AnnAssign(value=None):
                return make("slot", at, text=ast.unparse(node.target))
            case ast.AnnAssign(value=ast.expr() as right):
                return tree.assign(value(node.target), value(right))
            case ast.AugAssign() if type(node.op) in _OPERATORS:
                return tree.assign(value(node.target), value(node.value), _OPERATORS[type(node.op)])
            case ast.Expr():
                return value(node.value)
            case ast.Return():
                return make("return", at, *[value(node.value)] if node.value else [])
            case ast.If(test=ast.Compare(left=ast.Name("__name__"))):
                return inner(node.body)
            case ast.If():
                return make("if", at, value(node.test), inner(node.body), inner(node.orelse))
            case ast.For(orelse=[]):
                return make("for", at, value(node.target), value(node.iter), inner(node.body))
            case ast.While(orelse=[]):
                return make("while", at, value(node.test), inner(node.body), inner([]))
            case ast.With():
                named = [(i.optional_vars, i.context_expr) for i in node.items if i.optional_vars]
                bound = [tree.assign(value(name), value(item)) for name, item in named]
                return block(at, [*bound, *self.statements(node.body)])
            case ast.Try():
                return inner(node.body + node.orelse + node.finalbody)
            case ast.FunctionDef():
                return self.function(node)
            case ast.ClassDef():
                return make("class", at, inner(node.body), *map(value, node.bases), text=node.name)
            case ast.Import() | ast.ImportFrom():
                return block(at, [self.imported(node, alias, at) for alias in node.names])
            case ast.Global() | ast.Nonlocal():
                return make("global", at, *(Node("name", at, n) for n in node.names), text="global")
            case ast.Raise():
                return Node("fail", at)
            case ast.Break() | ast.Continue():
                return Node(type(node).__name__.lower(), at)
            case ast.Delete() if all(isinstance(target, ast.Name) for target in node.targets):
                return inner([])
            case ast.Pass() | ast.Assert():
                return inner([])
        return self.unknown(node)

    def unknown(self, node: ast.stmt | ast.expr) -> Node:
        """It may write to what it stores, and may leave the function."""
        parts = []
        for part in ast.walk(node):
            is_target = isinstance(getattr(part, "ctx", None), ast.Store | ast.Del)
            if isinstance(part, ast.Return):
                parts.append(Node("return", self.at(part)))
            elif isinstance(part, ast.expr) and is_target:
                parts.append(self.value(part))
        cause = f"Python's {type(node).__name__} is not read here; write it with plain assignments"
        return make("unknown", self.at(node), *parts, text=cause)

    def imported(self, node: ast.Import | ast.ImportFrom, alias: ast.alias, at: At) -> Node:
        if isinstance(node, ast.ImportFrom):
            name, path = alias.asname or alias.name, f"{node.module or 'package'}.{alias.name}"
        else:
            name = alias.asname or alias.name.partition(".")[0]
            path = alias.name if alias.asname else name
        return make("import", at, Node("text", at, path), text=name)

    def function(self, node: ast.FunctionDef) -> Node:
        at, body = self.at(node), self.statements(node.body)
        marks = [ast.unparse(decorator) for decorator in node.decorator_list]
        note = next((m for m in marks if re.search("property|staticmethod|setter", m)), "")
        if strange := [mark for mark in marks if mark != note and not _PLAIN.search(mark)]:
            cause = f"the decorator @{strange[0]} may change this function; remove it"
            body = [make("return", at, Node("unknown", at, cause))]
        if note.endswith("setter"):
            return block(at)
        return tree.function(node.name, at, self.parameters(node.args), body, note=note)

    def parameters(self, formals: ast.arguments) -> list[Node]:
        plain = formals.posonlyargs + formals.args
        defaults = [None] * (len(plain) - len(formals.defaults)) + [*formals.defaults]
        rows = [(formal, default, "") for formal, default in zip(plain, defaults, strict=True)]
        rows += [(formals.vararg, None, "rest")] if formals.vararg else []
        keywords = zip(formals.kwonlyargs, formals.kw_defaults, strict=True)
        rows += [(formal, default, "keyword") for formal, default in keywords]
        rows += [(formals.kwarg, None, "keywords")] if formals.kwarg else []
        return [
            Node("parameter", self.at(f), f.arg, (self.value(default),) if default else (), note)
            for f, default, note in rows
        ]

    def value(self, node: ast.expr) -> Node:
        at, value = self.at(node), self.value
        match node:
            case ast.Name():
                return Node("name", at, node.id)
            case ast.Constant(value=str() as text):
                return Node("text", at, text)
            case ast.Constant(value=None | bool() as constant):
                return Node("constant", at, _CONSTANTS[constant])
            case ast.Constant(value=int() as whole) if whole.bit_length() < 4000:
                return tree.number(whole, at)
            case ast.Constant(value=float()):  # The digits as written, not the nearest float.
                digits = self.lines[node.lineno - 1][node.col_offset : node.end_col_offset]
                return tree.number(digits.decode(), at)
            case ast.Constant() if node.value is ...:
                return Node("constant", at, "...")
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return self.chain(node)
            case ast.UnaryOp():
                return tree.op(_OPERATORS[type(node.op)], at, value(node.operand))
            case ast.BoolOp():
                return tree.op(_OPERATORS[type(node.op)], at, *map(value, node.values))
            case ast.Compare():
                sides = [value(side) for side in (node.left, *node.comparators)]
                tests = [
                    tree.op(_OPERATORS[type(op)], at, *sides[n : n + 2])
                    for n, op in enumerate(node.ops)
                ]
                return tree.op("and", at, *tests) if len(tests) > 1 else tests[0]
            case ast.IfExp():
                return make("choose", at, value(node.test), value(node.body), value(node.orelse))
            case ast.Attribute():
                return make("field", at, value(node.value), text=node.attr)
            case ast.Subscript(slice=ast.Tuple(elts=subscripts)):
                return make("index", at, value(node.value), *map(value, subscripts))
            case ast.Subscript():
                return make("index", at, value(node.value), value(node.slice))
            case ast.Slice():
                ends = (node.lower, node.upper, node.step)
                return make("slice", at, *(value(end) if end else tree.nothing(at) for end in ends))
            case ast.Call(
                ast.Attribute(
                    ast.Subscript(ast.Attribute(array, "at")) as place, "set" | "add" as how
                ),
                [new],
            ):
                keys = make("list", at, *value(place).parts[1:])
                return tree.builtin(
                    "updated", at, value(array), keys, Node("text", at, how), value(new)
                )
            case ast.Call():
                named = [
                    make("keyword", at, value(k.value), text=k.arg or "") for k in node.keywords
                ]
                return make("call", at, value(node.func), *map(value, node.args), *named)
            case ast.Starred():
                return make("spread", at, value(node.value))
            case ast.List() | ast.Tuple():
                return make("list", at, *map(value, node.elts))
            case ast.Dict() if all(node.keys):
                pairs = zip(node.keys, node.values, strict=True)
                return make("record", at, *(value(part) for pair in pairs for part in pair if part))
            case ast.Lambda():
                return tree.formula(at, self.parameters(node.args), value(node.body))
            case ast.ListComp() | ast.GeneratorExp():
                return self.comprehension(value(node.elt), node.generators)
            case ast.DictComp():
                pair = make("list", at, value(node.key), value(node.value))
                return tree.builtin("dict", at, self.comprehension(pair, node.generators))
            case ast.JoinedStr():
                return tree.builtin("join_text", at, *map(value, node.values))
            case ast.FormattedValue(format_spec=None):
                return value(node.value)
        return self.unknown(node)

    def chain(self, node: ast.expr) -> Node:
        """A long sum leans to the left, further than Python could recurse."""
        steps = []
        while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            match node.right:
                case ast.UnaryOp(ast.Invert(), ast.UnaryOp(ast.Invert(), exponent)):
                    steps.append(("caret", self.value(exponent)))
                case _:
                    steps.append((_OPERATORS[type(node.op)], self.value(node.right)))
            node = node.left
        total = self.value(node)
        for operator, right in reversed(steps):
            total = tree.op(operator, right.at, total, right)
        return total

    def comprehension(self, item: Node, clauses: list[ast.comprehension]) -> Node:
        for n, clause in enumerate(reversed(clauses)):
            true = Node("constant", item.at, "true")
            test = tree.op("and", item.at, true, *map(self.value, clause.ifs))
            inner = make("spread", item.at, item) if n else item
            item = make(
                "each", item.at, inner, *map(self.value, (clause.target, clause.iter)), test
            )
        return item
