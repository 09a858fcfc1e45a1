"""Julia, with the macros that model code uses."""

import re
from dataclasses import replace
from typing import ClassVar

import tree_sitter_julia

from dfl_studio.language.places import At
from dfl_studio.language.programs.syntax import sitter, tree
from dfl_studio.language.programs.syntax.sitter import FrontEnd, Piece, Syntax
from dfl_studio.language.programs.syntax.tree import Node, block, make

_LEVELS = sitter.levels(
    "=>",
    "||",
    "&&",
    "== != < <= > >= ≤ ≥ ≠ === !== in",
    "|>",
    ":",
    "+ - |",
    "* / \\ % ÷ & × ⋅",
    "//",
)
# A coefficient holds tighter than a quotient, and than a power to its left: 1/2x, 2^3x, 2x^2.
_LEVELS |= {"-x": (30, 30), "coefficient": (34, 31), "^": (32, 31), "'": (40, 40)}
_LEVELS |= {"." + op: level for op, level in _LEVELS.items()}
_NAMES = {
    "*": "mtimes", "coefficient": "mtimes", "//": "/", "%": "rem", "÷": "div", "&&": "and",
    "||": "or", "!": "not", "≤": "<=", "≥": ">=", "≠": "!=", "===": "is", "!==": "is not",
    ".+": "+", ".-": "-",
}  # fmt: skip
_CALLS = {"√": "sqrt", "×": "cross", "⋅": "dot"}
_CHAINS = (
    "binary_expression",
    "unary_expression",
    "juxtaposition_expression",
    "range_expression",
    "adjoint_expression",
)
_TRANSPARENT = re.compile(
    "S[AVM].*|M(Vector|Matrix)|inbounds|inline|fastmath|simd|named|mtk(build|compile)|kwdef|with_kw.*"
    "|b?time|muladd|consts|equations|constants|structural_parameters"
)
_DECLARATION = re.compile(
    r"(?<![^\s,(;])([^\W\d][\w′]*)(\([^()]*\))?(?:\[([^\]]*)\])?(?:::\S+)?( *= *)?"
)
_GIVE_NOTHING = ("print", "println", "printstyled", "display", "show", "flush")


def parse(text: str) -> Node:
    # The grammar takes ModelingToolkit's a ~ b in a list for two entries.
    front = _Julia(re.sub(r" ?\.?~", "==", text))
    return block(front.at(front.root), front.nodes(front.root))


def _dotted(node: Node) -> Node:
    """What @. makes of an expression."""
    names = {"op": {"mtimes": ".*", "/": "./", "^": ".^"}, "assign": {"=": "fill"}}
    text = names.get(node.kind, {}).get(node.text, node.text)
    return replace(node, text=text, parts=tuple(map(_dotted, node.parts)))


def _operation(operator: str, at: At, operands: list[Node]) -> Node:
    if operator in _CALLS:
        return tree.builtin(_CALLS[operator], at, *operands)
    if operator == "=>":
        return make("list", at, *operands)
    if operator == "|>":
        return make("call", at, *operands[::-1])
    if operator in ("&&", "||") and operands[1].kind in ("return", "assign", "break", "continue"):
        branches = [block(at, operands[1:]), block(at)]
        return make("if", at, operands[0], *(branches if operator == "&&" else branches[::-1]))
    left = operands[0]
    if operator in ("<", "<=", ">", ">=") and left.kind == "op" and left.text[0] in "<>":
        return tree.op("and", at, left, tree.op(operator, at, left.parts[1], operands[1]))
    return sitter.operation(operator, at, operands, _NAMES)


def _returning(statement: Node) -> Node:
    """A function's value is that of its last statement."""
    at, parts = statement.at, statement.parts
    if statement.kind == "block" and parts:
        return replace(statement, parts=(*parts[:-1], _returning(parts[-1])))
    if statement.kind == "if":
        return replace(statement, parts=(parts[0], *map(_returning, parts[1:])))
    if statement.kind == "assign":
        return block(at, [statement, make("return", at, parts[0])])
    is_silent = statement.kind == "call" and parts[0].text in _GIVE_NOTHING
    if is_silent or statement.kind in ("return", "for", "while", "block", "unknown"):
        return statement
    return make("return", at, statement)


class _Julia(FrontEnd):
    title, grammar = "Julia", tree_sitter_julia.language
    blocks = re.compile("source_file|.*_(definition|statement|clause)|macro.*")
    kinds: ClassVar = {
        **dict.fromkeys(("compound_statement", "const_statement", "module_definition"), "block"),
        "ternary_expression": "choose",
        "splat_expression": "spread",
    }
    ignored = ("using_statement", "import_statement", "export_statement", "abstract_definition")

    def on_local_statement(self, node: Syntax) -> Node:
        rows = [replace(row, text="declare") for row in self.nodes(node) if row.kind == "assign"]
        return block(self.at(node), rows)

    def on_global_statement(self, node: Syntax) -> Node:
        rows = self.nodes(node)
        names = [row.parts[0] if row.kind == "assign" else row for row in rows]
        return block(self.at(node), [make("global", self.at(node), *names, text="global"), *rows])

    def on_let_statement(self, node: Syntax) -> Node:
        return block(self.at(node), self.nodes(node), "scope")

    def on_let_binding(self, node: Syntax) -> Node:
        parts = self.nodes(node)
        return tree.assign(parts[0], parts[-1], "declare")

    def on_function_definition(self, node: Syntax) -> Node:
        signature, *body = self.parts(node)
        return self.function(self.parts(signature)[0], body) or self.unknown(node)

    def function(self, head: Syntax, body: list[Syntax]) -> Node | None:
        while head.type in ("where_expression", "typed_expression"):
            head = self.parts(head)[0]
        if head.type not in ("call_expression", "argument_list"):
            return None
        *name, formals = self.parts(head) if head.type == "call_expression" else [head]
        parameters, unpacking = self.parameters(formals)
        statements = _returning(block(self.at(head), map(self.node, body))).parts
        label = self.text(name[0]).rpartition(".")[2] if name else ""
        if name and name[0].type == "parenthesized_expression":  # (model::Type)(x, u) = …
            own, _ = self.parameters(name[0])
            label, parameters = own[0].note + "()", own + parameters
        return tree.function(label, self.at(head), parameters, [*unpacking, *statements])

    def parameters(self, formals: Syntax) -> tuple[list[Node], list[Node]]:
        """The parameters, and the assignments that unpack those written as tuples."""
        found, unpacking, note = list[Node](), [], ""
        for part in [formals] if formals.type == "identifier" else formals.children:
            note = "keyword" if part.type == ";" else note
            if not part.is_named or "comment" in part.type:
                continue
            at, default, own = self.at(part), tuple[Node, ...](), note
            if part.type == "named_argument":
                part, default = self.parts(part)[0], (self.nodes(part)[-1],)
            if part.type == "splat_expression":
                part, own = self.parts(part)[0], "keywords" if note else "rest"
            if "typed" in part.type:
                own = own or re.sub(r"(?s).*::\s*(\w+).*", r"\1", self.text(part))
                part = self.parts(part)[0] if part.type == "typed_expression" else part
            name = self.text(part) if part.type == "identifier" else "_"
            if part.type == "tuple_expression":
                name = f"argument{len(found) + 1}"
                unpacking.append(self.assignment(part, Node("name", at, name)))
            found.append(Node("parameter", at, name, default, own))
        return found, unpacking

    def on_arrow_function_expression(self, node: Syntax) -> Node:
        formals, body = self.parts(node)
        parameters, unpacking = self.parameters(formals)
        return tree.function(
            "", self.at(node), parameters, [*unpacking, _returning(self.node(body))]
        )

    def on_struct_definition(self, node: Syntax) -> Node:
        head, *rows = self.parts(node)
        members = []
        for row in map(self.node, rows):
            name = row.parts[0] if row.kind == "assign" else row
            members += [Node("slot", row.at, name.text)] if name.kind == "name" else []
            members += [row] if row.kind == "assign" else []
            if row.kind == "function":
                members.append(Node("slot", row.at, tree.INNER_CONSTRUCTOR))
        title = re.split(r"\W", self.text(head))[0]
        return make("class", self.at(node), block(self.at(node), members), text=title)

    def on_assignment(self, node: Syntax) -> Node:
        left, _, right = self.parts(node)
        return self.function(left, [right]) or self.assignment(left, self.node(right))

    def assignment(self, left: Syntax, value: Node) -> Node:
        if self.text(left).replace(" ", "").startswith("(;"):
            return self.unpack(self.nodes(left), value)
        return tree.assign(self.node(left), value)

    def unpack(self, names: list[Node], record: Node) -> Node:
        fields = [make("field", name.at, record, text=name.text) for name in names]
        return tree.assign(make("list", record.at, *names), make("list", record.at, *fields))

    def on_compound_assignment_expression(self, node: Syntax) -> Node:
        left, operator, right = self.parts(node)
        at, text = self.at(node), self.text(operator)
        target, value = self.node(left), self.node(right)
        if text != ".=":
            value = _operation(text[:-1], at, [target, value])
        return tree.assign(target, value, "fill" if text[0] == "." else "=")

    def on_if_statement(self, node: Syntax) -> Node:
        otherwise = block(self.at(node))
        for clause in reversed([node, *node.children_by_field_name("alternative")]):
            rows = [self.node(p) for p in self.parts(clause) if not p.type.endswith("_clause")]
            at = self.at(clause)
            if clause.type != "else_clause":
                rows = [make("if", at, rows[0], block(at, rows[1:]), otherwise)]
            otherwise = block(at, rows)
        return otherwise.parts[0]

    def on_for_statement(self, node: Syntax) -> Node:
        at, parts = self.at(node), self.parts(node)
        body = block(at, (self.node(part) for part in parts if part.type != "for_binding"))
        for binding in reversed([part for part in parts if part.type == "for_binding"]):
            target, _, items = self.parts(binding)
            loop = make("for", at, self.node(target), self.node(items), body)
            own = [n for n in loop.parts[0].walk() if n.kind == "name"]  # They shadow others.
            body = block(
                at, [*(tree.assign(n, tree.nothing(at), "declare") for n in own), loop], "scope"
            )
        return body

    def on_while_statement(self, node: Syntax) -> Node:
        at, (test, *body) = self.at(node), self.nodes(node)
        return make("while", at, test, block(at, body), block(at))

    def on_macrocall_expression(self, node: Syntax) -> Node:
        at, parts = self.at(node), self.parts(node)
        name = next((self.text(p)[1:] for p in parts if p.type == "macro_identifier"), "")
        given = parts[-1] if "argument_list" in parts[-1].type else None
        if given and name in ("variables", "parameters", "constants", "independent_variables"):
            return self.declarations(name, given)
        arguments = self.nodes(given)
        last = arguments[-1] if arguments else block(at)
        if name in (".", "__dot__"):
            return _dotted(last)
        if name == "unpack" and last.kind == "assign":
            return self.unpack(list(last.parts[0].parts or last.parts[:1]), last.parts[1])
        if name in ("view", "views"):
            return _viewing(last)
        if name == "equations":
            return tree.assign(Node("name", at, "@equations"), make("list", at, *last.parts))
        if name == "mtkmodel":
            return tree.function(arguments[0].text, at, [], last.parts)
        if name in ("assert", "show", "info", "debug", "warn", "printf", "test"):
            return block(at)
        return last if _TRANSPARENT.fullmatch(name) else self.unknown(node)

    def declarations(self, kind: str, node: Syntax) -> Node:
        """The grammar takes the space in `k=2.0 c` for a product, so the list is cut here."""
        text = re.sub(r"#.*|^\s*begin\b|\bend\s*$", lambda m: " " * len(m[0]), self.text(node))
        start, rows, position = self.at(node), [], 0
        while match := _DECLARATION.search(text, position):
            before = text[position : match.start()]
            if before.count("[") > before.count("]"):  # Metadata, as in [input = true].
                position = text.find("]", match.start()) + 1 or len(text)
                continue
            line = text.count("\n", 0, match.start())
            column = match.start() - text.rfind("\n", 0, match.start())
            at = At(start.line + line, column + (0 if line else start.column - 1))
            position = _end_of_value(text, match.end()) if match[4] else match.end()
            value, size = (
                _Julia(part, at).only() if part else tree.nothing(at)
                for part in (text[match.end() : position], match[3])
            )
            marked = re.match(r"[ ,]*\[[^\]]*\binput *= *true", text[position:])
            role = "input" if marked else "timed" if match[2] else kind
            made = tree.builtin(
                "declare", at, Node("text", at, match[1]), Node("text", at, role), size, value
            )
            rows.append(tree.assign(Node("name", at, match[1]), made))
        return block(start, rows)

    def only(self) -> Node:
        found = self.nodes(self.root)
        return found[0] if len(found) == 1 else self.unknown(self.root)

    def on_integer_literal(self, node: Syntax) -> Node:
        if re.match("0[xbo]", self.text(node)):
            return self.unknown(node)
        return tree.number(self.text(node).replace("f", "e"), self.at(node))

    on_float_literal = on_integer_literal

    def on_identifier(self, node: Syntax) -> Node:
        kinds = {"end": "end", "nothing": "constant"}
        text = self.text(node)
        return Node(kinds.get(text, "name"), self.at(node), "none" if text == "nothing" else text)

    def on_boolean_literal(self, node: Syntax) -> Node:
        return Node("constant", self.at(node), self.text(node))

    def on_string_literal(self, node: Syntax) -> Node:
        return Node("text", self.at(node), self.text(node).strip('":'))

    on_quote_expression = on_string_literal

    def on_operator(self, node: Syntax) -> Node:
        if self.text(node) != ":":
            return self.unknown(node)
        return tree.everything(self.at(node))

    def on_typed_expression(self, node: Syntax) -> Node:
        return self.node(self.parts(node)[0])

    on_parametrized_type_expression = on_typed_expression

    def on_parenthesized_expression(self, node: Syntax) -> Node:
        parts = self.parts(node)
        if len(parts) > 1:
            return self.on_comprehension_expression(node)
        inner = sitter.closed(self.node(parts[0]))
        return tree.op("pos", inner.at, inner) if inner.text[:1] in ("<", ">") else inner

    on_argument_list = on_parenthesized_expression

    def on_tuple_expression(self, node: Syntax) -> Node:
        at, parts = self.at(node), self.parts(node)
        if not any(part.type in ("named_field", ";") for part in node.children):
            return make("list", at, *self.nodes(node))
        return tree.builtin("dict", at, *(self.keyword(part) for part in parts))

    on_open_tuple = on_tuple_expression

    def keyword(self, node: Syntax) -> Node:
        if node.type == "splat_expression":
            return make("keyword", self.at(node), *self.nodes(node))
        parts = self.parts(node) if node.type.startswith("named_") else [node]
        return make("keyword", self.at(node), self.node(parts[-1]), text=self.text(parts[0]))

    def on_vector_expression(self, node: Syntax) -> Node:
        return tree.builtin("vector_of", self.at(node), *self.nodes(node))

    def on_matrix_expression(self, node: Syntax) -> Node:
        if ";;" in self.text(node):
            return self.unknown(node)
        rows = [
            make("list", self.at(row), *(e for p in self.parts(row) for e in self.entries(p, True)))
            for row in self.parts(node)
        ]
        return make("matrix", self.at(node), *rows)

    def on_comprehension_expression(self, node: Syntax) -> Node:
        at, (item, *clauses) = self.at(node), self.parts(node)
        types = [clause.type for clause in clauses]
        if (
            types not in (["for_clause"], ["for_clause", "if_clause"])
            or len(self.parts(clauses[0])) > 1
        ):
            return self.unknown(node)
        target, _, items = self.parts(self.parts(clauses[0])[0])
        test = self.nodes(clauses[1])[0] if clauses[1:] else Node("constant", at, "true")
        each = make("each", at, self.node(item), self.node(target), self.node(items), test)
        return tree.builtin("vector_of", at, make("spread", at, each))

    def on_field_expression(self, node: Syntax) -> Node:
        owner, name = self.parts(node)
        return make("field", self.at(node), self.node(owner), text=self.text(name))

    def on_index_expression(self, node: Syntax) -> Node:
        owner, subscripts = self.parts(node)
        is_type = re.fullmatch(
            r"SA(_F\d+)?|Float\d+|Real|Any|Num|Equation|eltype\(.*\)", self.text(owner)
        )
        if is_type or subscripts.type != "vector_expression":
            return self.node(subscripts)
        return make("index", self.at(node), self.node(owner), *self.nodes(subscripts))

    def on_call_expression(self, node: Syntax) -> Node:
        if self.is_signed(node):
            return self.operators(node)
        callee, given, *more = self.parts(node)
        if more:  # A do block.
            return self.unknown(node)
        arguments, named = [], False
        if any(part.type == "for_clause" for part in given.children):
            arguments = [self.on_comprehension_expression(given)]
        for part in [] if arguments else given.children:
            named = named or part.type == ";"
            if part in self.parts(given):
                is_keyword = named or part.type == "named_argument"
                arguments.append(self.keyword(part) if is_keyword else self.node(part))
        function = self.node(callee)
        if function.text == "view" and arguments:
            return make("index", function.at, *arguments, note="view")
        shape = re.fullmatch(r"[SM]Matrix\{(\w+), *(\w+).*", self.text(callee))
        if shape:
            sizes = [_Julia(size, function.at).only() for size in shape.groups()]
            return tree.builtin(
                "reshape", function.at, tree.builtin("SVector", function.at, *arguments), *sizes
            )
        if node.type == "broadcast_call_expression":
            return tree.builtin("broadcast", function.at, function, *arguments)
        return make("call", function.at, function, *arguments)

    on_broadcast_call_expression = on_call_expression

    def is_signed(self, node: Syntax) -> bool:
        """Whether this is -(a) or the like, which the grammar takes for a call."""
        is_call = node.type == "call_expression" and node.children[0].type == "operator"
        return is_call and len(self.parts(node.children[1])) == 1

    def entries(self, node: Syntax, in_row: bool) -> list[Node]:
        """A run of operators. In a row of a matrix, `a -b` and `2 a` are two entries each.

        Only the order of the leaves is taken from the grammar, which reads 3/(a) as 3 times a
        call of `/`. What stands between two leaves is decided here, from the spaces.
        """
        leaves, stack = [], [node]
        while stack:
            top = stack.pop()
            if top.type in _CHAINS or self.is_signed(top):
                stack += [part for part in reversed(top.children) if "comment" not in part.type]
            else:
                leaves.append(top)
        runs: list[list[Piece]] = [[]]
        has_operand = False
        for leaf in leaves:
            text, at = self.text(leaf), self.at(leaf)
            before, after = (
                self.data[n : n + 1].isspace() for n in (leaf.start_byte - 1, leaf.end_byte)
            )
            is_sign = leaf.type in ("operator", ":", "'")
            is_prefix = is_sign and (
                text in ("√", "!") or (in_row and before and not after and text in "+-")
            )
            if has_operand and (is_prefix or not is_sign):
                has_operand = False
                if before:
                    runs.append([])
                else:
                    runs[-1].append(("infix", "coefficient", at))
            if not is_sign:
                runs[-1].append(self.node(leaf))
            elif text == "'":
                runs[-1].append(("postfix", text, at))
            else:
                runs[-1].append(
                    ("infix", text, at) if has_operand else ("prefix", text.lstrip("."), at)
                )
            has_operand = not is_sign or text == "'"
        return [sitter.regroup(run, _LEVELS, _operation) for run in runs]

    def operators(self, node: Syntax) -> Node:
        found = self.entries(node, False)
        return found[0] if len(found) == 1 else self.unknown(node)

    on_binary_expression = on_unary_expression = on_juxtaposition_expression = operators
    on_range_expression = on_adjoint_expression = operators


def _viewing(node: Node) -> Node:
    """What @views makes of an expression: its slices share their entries with the array."""
    if node.kind == "index":
        return replace(node, note="view")
    return replace(node, parts=tuple(map(_viewing, node.parts)))


def _end_of_value(text: str, start: int) -> int:
    """A value ends at a comma, a line's end, or a space that no operator bridges."""
    depth = 0
    for at in range(start, len(text)):
        depth += (text[at] in "([") - (text[at] in ")]")
        bridged = text[:at].rstrip()[-1:] in "+-*/^" or re.match(r" +[-+*/^] ", text[at:])
        if depth < 0 or (not depth and (text[at] in ",;\n" or (text[at] == " " and not bridged))):
            return at
    return len(text)
