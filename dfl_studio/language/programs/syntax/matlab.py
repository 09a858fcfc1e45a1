"""MATLAB and Octave. Brackets after a name stay a call: only the value tells if it is an index."""

import re
from functools import partial
from typing import ClassVar

import tree_sitter_matlab

from dfl_studio.language.places import At
from dfl_studio.language.programs.syntax import sitter, tree
from dfl_studio.language.programs.syntax.sitter import FrontEnd, Piece, Syntax
from dfl_studio.language.programs.syntax.tree import Node, block, make

_LEVELS = sitter.levels(
    "||", "&&", "|", "&", "== ~= < <= > >=", ":", "+ -", "* / \\ .* ./ .\\", "-x", "^ .^ ' .'"
)
_NAMES = {"*": "mtimes", "~=": "!=", "~": "not", "&&": "and", "||": "or", ".'": "'"}
_INFIX = ("binary_operator", "comparison_operator", "boolean_operator", "range")
_OCTAVE = (
    (r"(?m)(^|[;,] *)([ \t]*)end(if|for|while|function|switch)\b", r"\1\2end"),
    (r"(?m)^([^'\"%#\n]*)#", r"\1%"),
    (r"(?m)^```\w*$|^>> ", ""),
    (r"!=", "~="),
    (r"\*\*", "^"),
    (
        r"(?m)^([ \t]*)(\w+(?:\([^()=\n]*\))?) *([-+*/])=([^;%\n]*)(?<!\.\.\.)(?=[;%\n])",
        r"\1\2 = \2 \3(\4)",
    ),
)


def parse(text: str) -> Node:
    for octave, matlab in _OCTAVE:
        text = re.sub(octave, matlab, text)
    front = _Matlab(text)
    return front.on_block(front.root)


class _Matlab(FrontEnd):
    title, grammar = "MATLAB", tree_sitter_matlab.language
    blocks = re.compile(
        "source_file|block|(function|class)_definition|methods|.*_(statement|clause)"
    )
    kinds: ClassVar = {"multioutput_variable": "list", "end_keyword": "end"}

    def holds_statements(self, node: Syntax) -> bool:
        return super().holds_statements(node) and not any(p.is_error for p in node.children[:2])

    def on_block(self, node: Syntax) -> Node:
        """A file's functions are known before its first line runs."""
        statements = self.nodes(node)
        return block(
            self.at(node), sorted(statements, key=lambda s: s.kind not in ("function", "class"))
        )

    def body(self, node: Syntax) -> Node:
        parts = [self.node(p) for p in self.parts(node) if p.type in ("block", "ERROR")]
        if [part.kind for part in parts] == ["block"]:
            return parts[0]
        return block(self.at(node), parts)

    def on_function_definition(self, node: Syntax) -> Node:
        found = {part.type: part for part in self.parts(node)}
        outputs = self.nodes(found.get("function_output"))
        outputs = list(outputs[0].parts) if outputs and outputs[0].kind == "list" else outputs
        rows = self.parts(found.get("arguments_statement"))
        defaults = {
            self.field_text(row, "name"): value for row in rows if (value := self.default(row))
        }
        parameters = self.parameters(found.get("function_arguments"), defaults)
        name = self.field_text(node, "name")
        return tree.function(name, self.at(node), parameters, self.body(node).parts, outputs)

    def default(self, row: Syntax) -> tuple[Node, ...]:
        """The value that an argument or a property is declared with, if any."""
        given = (part for part in self.parts(row)[-1:] if part.type == "default_value")
        return tuple(self.nodes(next(given, None)))

    def parameters(self, node: Syntax | None, defaults: dict[str, tuple[Node, ...]]) -> list[Node]:
        names = [(self.text(part).replace("~", "_"), self.at(part)) for part in self.parts(node)]
        return [
            Node("parameter", at, name, defaults.get(name, ()), "rest" * (name == "varargin"))
            for name, at in names
        ]

    def on_class_definition(self, node: Syntax) -> Node:
        members = []
        for section in self.parts(node):
            for part in self.parts(section):
                if part.type == "function_definition":
                    members.append(self.node(part))
                elif part.type == "property" and (value := self.default(part)):
                    members.append(tree.assign(self.field(part, "name"), value[0]))
        name = self.field_text(node, "name")
        return make("class", self.at(node), block(self.at(node), members), text=name)

    def on_assignment(self, node: Syntax) -> Node:
        return tree.assign(self.field(node, "left"), self.field(node, "right"))

    def on_ignored_argument(self, node: Syntax) -> Node:
        return Node("name", self.at(node), "_")

    def on_command(self, node: Syntax) -> Node:
        at, (name, *words) = self.at(node), map(self.text, self.parts(node))
        if name == "syms":
            return tree.builtin(name, at, Node("text", at, self.text(node)[4:].replace("...", " ")))
        if name in ("end", "clear", "clearvars"):
            cleared = [Node("name", at, word) for word in words if word.isidentifier()]
            return make("unknown", at, *cleared, text="this variable is cleared here")
        if "=" in "".join(words):  # x' = u, or an operator of another language.
            cause = "this is not valid MATLAB"
            return make("unknown", at, Node("name", at, name), text=cause, note="syntax")
        return make(
            "call", at, Node("name", at, name), *(Node("text", at, w) for w in words), note="script"
        )

    def on_global_operator(self, node: Syntax) -> Node:
        return make("global", self.at(node), *self.nodes(node), text=node.children[0].type)

    on_persistent_operator = on_global_operator

    def on_if_statement(self, node: Syntax) -> Node:
        otherwise = block(self.at(node))
        for clause in reversed([node, *self.parts(node)]):
            if clause.type == "else_clause":
                otherwise = self.body(clause)
            elif clause.type == "elseif_clause" or clause == node:
                test = self.field(clause, "condition")
                choice = make("if", self.at(clause), test, self.body(clause), otherwise)
                otherwise = block(choice.at, [choice])
        return otherwise.parts[0]

    def on_switch_statement(self, node: Syntax) -> Node:
        otherwise, subject = block(self.at(node)), self.field(node, "condition")
        for clause in reversed(self.parts(node)):
            if clause.type == "otherwise_clause":
                otherwise = self.body(clause)
            elif clause.type == "case_clause":
                at, case = self.at(clause), self.field(clause, "condition")
                cases = case if case.kind == "list" else make("list", at, case)
                test = tree.op("in", at, subject, cases)
                otherwise = block(at, [make("if", at, test, self.body(clause), otherwise)])
        return otherwise

    def on_for_statement(self, node: Syntax) -> Node:
        head = self.parts(node)[0]
        if head.type != "iterator" or head.has_error:
            return self.unknown(node)
        return make("for", self.at(node), *self.nodes(head), self.body(node))

    def on_while_statement(self, node: Syntax) -> Node:
        at = self.at(node)
        return make("while", at, self.field(node, "condition"), self.body(node), block(at))

    on_try_statement = body

    def on_number(self, node: Syntax) -> Node:
        if not re.fullmatch(r"[\d.]+([eEdD][-+]?\d+)?", self.text(node)):
            return Node("unknown", self.at(node), "this is not a real decimal number")
        return tree.number(self.text(node), self.at(node))

    def on_string(self, node: Syntax) -> Node:
        return Node("text", self.at(node), self.text(node)[1:-1])

    def on_boolean(self, node: Syntax) -> Node:
        return Node("constant", self.at(node), self.text(node))

    def on_spread_operator(self, node: Syntax) -> Node:
        return tree.everything(self.at(node))

    def on_parenthesis(self, node: Syntax) -> Node:
        return sitter.closed(self.nodes(node)[0])

    def on_matrix(self, node: Syntax) -> Node:
        rows = [make("list", self.at(row), *self.nodes(row)) for row in self.parts(node)]
        return make("matrix", self.at(node), *rows)

    def on_cell(self, node: Syntax) -> Node:
        rows = [self.nodes(row) for row in self.parts(node)]
        if len(rows) > 1 and max(map(len, rows)) > 1:
            return self.unknown(node)
        return make("list", self.at(node), *(item for row in rows for item in row))

    def on_lambda(self, node: Syntax) -> Node:
        formals = next((part for part in self.parts(node) if part.type == "arguments"), None)
        return tree.formula(
            self.at(node), self.parameters(formals, {}), self.field(node, "expression"), "snapshot"
        )

    def on_handle_operator(self, node: Syntax) -> Node:
        first, *fields = self.nodes(node)
        for part in fields:
            first = make("field", first.at, first, text=part.text)
        return make("handle", self.at(node), first)

    def on_function_call(self, node: Syntax, owner: Node | None = None) -> Node:
        name, *rest = self.parts(node)
        callee = self.member(owner, name) if owner else self.node(name)
        given = (
            [part for part in rest[0].children if part.is_named or part.type == "="] if rest else []
        )
        arguments: list[Node] = []
        for before, part in zip([None, *given], given, strict=False):
            if before and before.type == "=":
                arguments[-1] = make(
                    "keyword", self.at(part), self.node(part), text=arguments[-1].text
                )
            elif part in self.parts(rest[0]):
                arguments.append(self.node(part))
        if not any(part.type == "{" for part in node.children):
            return make("call", callee.at, callee, *arguments)
        if [argument.kind for argument in arguments] == ["slice"]:
            return make("spread", callee.at, callee)
        return make("index", callee.at, callee, *arguments)

    def member(self, owner: Node, node: Syntax) -> Node:
        if node.type == "function_call":
            return self.on_function_call(node, owner)
        if node.type == "indirect_access":
            return make("index", owner.at, owner, *self.nodes(node))
        return make("field", owner.at, owner, text=self.text(node))

    def on_field_expression(self, node: Syntax) -> Node:
        first, *members = self.parts(node)
        owner = self.node(first)
        for member in members:
            owner = self.member(owner, member)
        return owner

    def operators(self, node: Syntax) -> Node:
        pieces: list[Piece] = []
        stack: list[Syntax | tuple[str, str, At]] = [node]
        while stack:
            top = stack.pop()
            if isinstance(top, tuple):
                pieces.append(top)
            elif top.type in (*_INFIX, "unary_operator", "not_operator", "postfix_operator"):
                place = (
                    "infix" if top.type in _INFIX else "postfix" if top.type[0] == "p" else "prefix"
                )
                operands = self.parts(top)
                stack += [
                    part if part.is_named else (place, part.type, self.at(part))
                    for part in reversed(top.children)
                    if part in operands or not part.is_named
                ]
            else:
                pieces.append(self.node(top))
        return sitter.regroup(pieces, _LEVELS, partial(sitter.operation, names=_NAMES))

    on_binary_operator = on_comparison_operator = on_boolean_operator = on_range = operators
    on_unary_operator = on_not_operator = on_postfix_operator = operators
