"""C and C++, with Eigen's vectors and matrices."""

import re
from dataclasses import replace
from typing import ClassVar

import tree_sitter_cpp

from dfl_studio.language.places import At
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.sitter import FrontEnd, Syntax
from dfl_studio.language.programs.syntax.tree import Node, block, make

_NAMES = {"%": "rem", "&&": "and", "||": "or", "!": "not", "^": "xor"}
_WHOLE = re.compile(r"\b(int|long|short|unsigned|size_t|u?int\d+_t|Index)\b")
_REAL = re.compile(r"(long )?double|float|(sun)?real(type|_t|_T)?|Scalar|float\d+_t")
_SIZED = re.compile(r"(Row)?(Vector|Matrix)([2-9X])[df]|(Matrix|Vector|array) *<(.*)>")


def parse(text: str) -> Node:
    # A macro is its text, so `#define L a + b` is right only if it is put in as text.
    for name, body in re.findall(
        r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+([^\n]*?)\s*(?://.*|/\*.*)?$", text
    ):
        if re.search(
            r"\w *[-+*/] *[\w(]", re.sub(r"\([^()]*(\([^()]*\)[^()]*)*\)|\d[eE][-+]", "a", body)
        ):
            head = re.search(rf"define[ \t]+{name}\b.*", text)
            assert head
            rest = re.sub(rf"\b{name}\b", body.replace("\\", ""), text[head.end() :])
            text = text[: head.end()] + rest if len(rest) < 4 * len(text) < 4_000_000 else text
    front = _C(text)
    return block(front.at(front.root), front.nodes(front.root))


class _C(FrontEnd):
    title, grammar = "C", tree_sitter_cpp.language
    blocks = re.compile(
        r"translation_unit|(?!(argument|initializer)_list$).*_(definition|list|specifier|specification)"
        r"|template_declaration|preproc_if.*|preproc_else|(compound|if|for|while)_statement|else_clause"
    )
    kinds: ClassVar = {
        **dict.fromkeys(("declaration_list", "field_declaration_list", "preproc_else"), "block"),
        "conditional_expression": "choose",
        "initializer_list": "list",
    }
    ignored = (
        *("preproc_include", "preproc_call", "using_declaration", "access_specifier"),
        *("friend_declaration", "static_assert_declaration"),
    )

    def __init__(self, text: str, origin: At | None = None) -> None:
        super().__init__(text, origin)
        self.aliases: dict[str, str] = {}
        self.macros: set[str] = set()
        #: The names in scope that are pointers or arrays, and what each reference stands for.
        self.pointers: set[str] = set()
        self.references: dict[str, Node] = {}

    def snippet(self, text: str, at: At) -> Node:
        """An expression that the grammar left as text: a macro's body, or a template's argument."""
        front = _C(f"auto a = {text}\n;", At(at.line, at.column - 9))
        found = front.nodes(front.root)
        if len(found) == 1 and [part.kind for part in found[0].parts] == ["assign"]:
            return found[0].parts[0].parts[1]
        return Node("unknown", at, "this macro is not a formula")

    def on_compound_statement(self, node: Syntax) -> Node:
        outer = set(self.pointers), dict(self.references)
        statements = self.nodes(node)
        self.pointers, self.references = outer
        return block(self.at(node), statements, "scope")

    def declare(self, name: str, marks: str) -> None:
        self.references.pop(name, None)
        (self.pointers.add if "*" in marks else self.pointers.discard)(name)

    def on_identifier(self, node: Syntax) -> Node:
        return self.references.get(self.text(node)) or super().on_identifier(node)

    def last(self, node: Syntax) -> Node:
        parts = self.parts(node)
        return self.node(parts[-1]) if parts else block(self.at(node))

    on_namespace_definition = on_linkage_specification = on_template_declaration = last
    on_parenthesized_expression = on_condition_clause = on_else_clause = last

    def on_preproc_ifdef(self, node: Syntax) -> Node:
        """A macro that the file does not define is taken as undefined."""
        name, *rows = self.parts(node)
        other = node.child_by_field_name("alternative")
        if (self.text(name) in self.macros) == (node.children[0].type == "#ifdef"):
            return block(self.at(node), [self.node(row) for row in rows if row != other])
        return self.node(other) if other else block(self.at(node))

    def on_preproc_if(self, node: Syntax) -> Node:
        at, (test, *rows) = self.at(node), self.nodes(node)
        other = [rows.pop()] if node.child_by_field_name("alternative") else []
        return make("if", at, test, block(at, rows), block(at, other))

    on_preproc_elif = on_preproc_if

    def on_preproc_defined(self, node: Syntax) -> Node:
        return tree.number(int(self.last(node).text in self.macros), self.at(node))

    def on_preproc_def(self, node: Syntax) -> Node:
        name, body = self.field(node, "name"), node.child_by_field_name("value")
        self.macros.add(name.text)
        if not body:
            return block(self.at(node))
        value = self.snippet(self.text(body).replace("\\\n", "\n"), self.at(body))
        formals = node.child_by_field_name("parameters")
        if formals:
            names = [replace(part, kind="parameter") for part in self.nodes(formals)]
            used = "|".join(part.text for part in names)
            # Without brackets round each argument and the whole, a macro is no function.
            if re.search(
                rf"[^(,\s] *\b({used})\b|\b({used})\b *[^),\s]", self.text(body)
            ) or not re.fullmatch(r"\w*\(.*\)\s*", self.text(body)):
                cause = (
                    "write this macro as a function, or put its arguments and its body in brackets"
                )
                value = Node("unknown", name.at, cause)
            return tree.assign(name, tree.formula(name.at, names, value), "declare")
        if any(part.kind == "name" for part in value.walk()):
            return make("let", name.at, value, text=name.text)
        return tree.assign(name, value, "declare")

    on_preproc_function_def = on_preproc_def

    def on_type_definition(self, node: Syntax) -> Node:
        kind = node.child_by_field_name("type")
        name = self.text(node.child_by_field_name("declarator") or node.child_by_field_name("name"))
        if kind and kind.child_by_field_name("body"):
            made = self.node(kind)
            return replace(made, text=name) if made.kind == "class" else made
        self.aliases[name] = self.type_of(node)
        return block(self.at(node))

    on_alias_declaration = on_type_definition

    def type_of(self, node: Syntax) -> str:
        text = re.sub(r"\b\w+::|\b(struct|typename|const) ", "", self.field_text(node, "type"))
        return self.aliases.get(text, text)

    def on_enum_specifier(self, node: Syntax) -> Node:
        rows, at = [], self.at(node)
        value = tree.number(0, at)
        for entry in self.parts(node.child_by_field_name("body")):
            if entry.type != "enumerator":
                return self.unknown(node)
            name, *given = self.nodes(entry)
            rows.append(tree.assign(name, given[0] if given else value, "declare"))
            value = tree.op("+", at, name, tree.number(1, at))
        return block(at, rows)

    def on_class_specifier(self, node: Syntax) -> Node:
        at, body = self.at(node), node.child_by_field_name("body")
        members = self.node(body) if body else block(at)
        return make("class", at, members, text=self.field_text(node, "name"))

    on_struct_specifier = on_class_specifier

    def declarator(self, node: Syntax | None) -> tuple[str, str, list[Node], Syntax | None]:
        """The name, its marks (* and &), its sizes, and its parameters if it is a function."""
        marks, sizes, formals = "", list[Node](), None
        while node and node.type.endswith("_declarator"):
            marks += {"pointer": "*", "reference": "&", "array": "*"}.get(
                node.type.split("_")[-2], ""
            )
            formals = formals or node.child_by_field_name("parameters")
            sizes[:0] = [self.field(node, "size")] if node.child_by_field_name("size") else []
            wraps = node.type.startswith(("reference", "paren")) and self.parts(node)
            node = wraps[-1] if wraps else node.child_by_field_name("declarator")
        return self.text(node) or "_", marks, sizes, formals

    def parameters(self, formals: Syntax | None) -> list[Node]:
        found = []
        for part in self.parts(formals):
            name, marks, _, _ = self.declarator(part.child_by_field_name("declarator"))
            kind = self.type_of(part)
            marks += "*" * (kind == "N_Vector" or kind.startswith("Ref<"))
            writable = marks and not re.search(r"\bconst\b", self.text(part))
            note = "out" if writable else ""
            if not marks and not kind.startswith("Map<"):
                note = (
                    "int_of"
                    if _is_whole(kind)
                    else "real_of"
                    if _REAL.fullmatch(kind)
                    else "by_value"
                )
            self.declare(name, marks)
            default = [self.field(part, "default_value")] if "optional" in part.type else []
            if self.text(part) != "void":
                found.append(make("parameter", self.at(part), *default, text=name, note=note))
        return found

    def on_function_definition(self, node: Syntax) -> Node:
        at, body = self.at(node), node.child_by_field_name("body")
        name, marks, _, formals = self.declarator(node.child_by_field_name("declarator"))
        if not body or not formals or formals.has_error:
            return self.unknown(node) if body else block(self.at(node))
        lists = (part for part in self.parts(node) if part.type == "field_initializer_list")
        starts = []
        for row in (row for part in lists for row in self.parts(part) if not row.has_error):
            field, given = self.parts(row)[-2:]
            target = make("field", at, Node("name", at, "this"), text=self.text(field))
            starts.append(tree.assign(target, self.initial(given)))
        *owners, name = re.sub(r"<[^<>]*>| ", "", name).split("::")
        outer = set(self.pointers)
        made = tree.function(name, at, self.parameters(formals), [*starts, *self.node(body).parts])
        made = replace(made, note="int_of" * (_is_whole(self.type_of(node)) and not marks))
        self.pointers = outer
        return make("class", at, block(at, [made]), text=owners[-1]) if owners else made

    def initial(self, given: Syntax) -> Node:
        values = self.nodes(given)
        return values[0] if len(values) == 1 else tree.builtin("vector_of", self.at(given), *values)

    def on_lambda_expression(self, node: Syntax) -> Node:
        formals = self.declarator(node.child_by_field_name("declarator"))[3]
        parameters, body = self.parameters(formals), self.field(node, "body").parts
        note = "" if "&" in self.field_text(node, "captures") else "snapshot"
        return tree.function("", self.at(node), parameters, body, note=note)

    def on_declaration(self, node: Syntax) -> Node:
        kind, rows = self.type_of(node), []
        if (own := node.child_by_field_name("type")) and own.child_by_field_name("body"):
            rows.append(self.node(own))
            kind = rows[0].text
        for part in node.children_by_field_name("declarator"):
            at, (name, marks, sizes, formals) = self.at(part), self.declarator(part)
            given = part.child_by_field_name("value") or _default_of(part)
            target = Node("name", at, name.rpartition("::")[2])
            slot = Node("slot", at, name, note="int_of" * (_is_whole(kind) and not marks))
            if formals and not given:  # A prototype, unless it is Vector v(n).
                if not _SIZED.fullmatch(kind) and not kind.startswith("vector"):
                    continue
                arguments = [self.snippet(self.text(p), at) for p in self.parts(formals)]
                if any(argument.kind == "unknown" for argument in arguments) or not arguments:
                    continue
                value = self.construct(kind, at, arguments)
            elif sizes or (marks == "*" and given and given.type == "initializer_list"):
                listed = self.node(given) if given else tree.nothing(at)
                value = tree.builtin("c_array", at, listed, *sizes)
                if _is_whole(kind):
                    value = tree.builtin("trunc", at, value)
            elif given and given.type in ("argument_list", "initializer_list"):
                value = self.construct(kind, at, self.nodes(given), given.type[0] == "i")
            elif given:
                value = self.node(given) if marks else self.cast(kind, self.node(given))
            elif node.type == "field_declaration" and not _SIZED.fullmatch(kind):
                rows.append(slot)
                continue
            else:
                value = self.construct(kind, at, [])
            if node.type == "field_declaration":
                rows.append(slot)
            self.declare(name, marks)
            if marks == "&" and _is_place(value) and self.in_function(node):
                self.references[name] = value
            if re.match(r"static (?!const)", self.text(node)) and self.in_function(node):
                rows.append(make("global", at, target, value, text="persistent"))
            elif not self.text(node).startswith("extern"):
                rows.append(tree.assign(target, value, "declare"))
        return block(self.at(node), rows)

    on_field_declaration = on_declaration

    def in_function(self, node: Syntax) -> bool:
        return bool(node.parent and node.parent.type == "compound_statement")

    def cast(self, kind: str, value: Node) -> Node:
        if kind == "auto" and value.kind == "name" and value.text not in self.pointers:
            return tree.builtin("by_value", value.at, value)
        if "*" in kind or "&" in kind or kind == "auto":
            return value
        if _REAL.fullmatch(kind):
            return tree.builtin("real_of", value.at, value)
        return tree.builtin("trunc" if _is_whole(kind) else "initialized", value.at, value)

    def construct(self, kind: str, at: At, arguments: list[Node], braces: bool = False) -> Node:
        """A new value of a type, which has nothing in it unless arguments are given."""
        if _REAL.fullmatch(kind) or _is_whole(kind) or kind in ("bool", "auto"):
            zero = [tree.number(0, at)] if braces else [tree.builtin("unset", at)]
            return self.cast(kind, (arguments or zero)[0])
        if shape := self.shape(kind, at, arguments):
            return tree.builtin(
                "eigen", at, *shape, *([] if "X" in kind or "Dynamic" in kind else arguments)
            )
        if kind.startswith("vector"):
            if braces or not arguments:
                return make("list", at, *arguments)
            return tree.builtin("full", at, *[*arguments, tree.number("0.0", at)][:2])
        return tree.builtin("construct", at, Node("text", at, kind.partition("<")[0]), *arguments)

    def shape(self, kind: str, at: At, arguments: list[Node]) -> list[Node]:
        if not (match := _SIZED.fullmatch(kind)):
            return []
        sizes = [match[3]] * (1 + (match[2] == "Matrix")) if match[3] else match[5].split(",")[1:3]
        given = iter(arguments)
        shape = [
            next(given, tree.number(0, at))
            if size.strip() in ("X", "Dynamic")
            else self.snippet(size, at)
            for size in sizes
        ]
        return [*shape, tree.number(1, at)][:2][:: -1 if match[1] else 1]

    def on_expression_statement(self, node: Syntax) -> Node:
        found = self.last(node)
        items = list(found.parts) if found.kind == "block" and found.parts else [found]
        first = items[0]
        if first.kind != "op" or first.text != "<<":
            return found
        if first.parts[0].text in ("<<", "cout", "cerr"):
            return block(self.at(node))
        target = first.parts[0]  # Eigen's comma initializer.
        return tree.assign(
            target, tree.builtin("comma", first.at, target, first.parts[1], *items[1:]), "fill"
        )

    def on_comma_expression(self, node: Syntax) -> Node:
        left, right = self.nodes(node)
        return block(left.at, [left, *(right.parts if right.kind == "block" else [right])])

    def on_assignment_expression(self, node: Syntax) -> Node:
        operator = self.field_text(node, "operator")[:-1]
        target, value = self.field(node, "left"), self.field(node, "right")
        if value.kind == "assign":
            return block(target.at, [value, tree.assign(target, value.parts[0])])
        if operator:
            value = tree.op(_NAMES.get(operator, operator), target.at, target, value)
        return tree.assign(target, value)

    def on_update_expression(self, node: Syntax) -> Node:
        at, target = self.at(node), self.field(node, "argument")
        sign = self.field_text(node, "operator")[0]
        return tree.assign(target, tree.op(sign, at, target, tree.number(1, at)))

    def on_if_statement(self, node: Syntax) -> Node:
        at, (test, *branches) = self.at(node), self.nodes(node)
        return make("if", at, test, block(at, branches[:1]), block(at, branches[1:]))

    def on_for_statement(self, node: Syntax) -> Node:
        at, names = self.at(node), ("initializer", "condition", "update", "body")
        true = Node("constant", at, "true")
        start, test, step, body = (
            self.field(node, n) if node.child_by_field_name(n) else true for n in names
        )
        return block(at, [start, make("while", at, test, block(at, [body]), step)], "scope")

    on_while_statement = on_for_statement

    def on_throw_statement(self, node: Syntax) -> Node:
        return Node("fail", self.at(node))

    def on_number_literal(self, node: Syntax) -> Node:
        at, text = self.at(node), self.text(node).replace("'", "").rstrip("fFlLuU")
        if not re.fullmatch(r"[-+]?(?!0\d+$)[\d.]+([eE][-+]?\d+)?", text):
            return self.unknown(node)
        number = tree.number(text.lstrip("+-"), at)
        return tree.op("neg", at, number) if text[0] == "-" else number

    def on_true(self, node: Syntax) -> Node:
        return Node("constant", self.at(node), "none" if node.type == "null" else node.type)

    on_false = on_null = on_true
    on_this = FrontEnd.on_identifier

    def on_string_literal(self, node: Syntax) -> Node:
        return Node("text", self.at(node), self.text(node)[1:-1])

    def on_qualified_identifier(self, node: Syntax) -> Node:
        return Node("name", self.at(node), re.sub(r"<.*>", "", self.text(node)).rpartition("::")[2])

    on_template_function = on_qualified_identifier

    def on_binary_expression(self, node: Syntax) -> Node:
        steps = []
        while node.type == "binary_expression":  # A long sum leans too far to recurse on.
            steps.append((node.children[1], self.field(node, "right")))
            node = self.parts(node)[0]
        total = self.node(node)
        if total.kind == "name" and total.text in self.pointers and steps[-1][0].type == "+":
            offset = steps.pop()[1]
            while steps and steps[-1][0].type in "+-":
                sign, right = steps.pop()
                offset = tree.op(sign.type, self.at(sign), offset, right)
            total = _onwards(total, offset)
        for sign, right in reversed(steps):
            total = tree.op(_NAMES.get(sign.type, sign.type), self.at(sign), total, right)
        return total

    def on_unary_expression(self, node: Syntax) -> Node:
        names = {"-": "neg", "+": "pos", "!": "not"}
        return tree.op(names.get(node.children[0].type, "~"), self.at(node), self.last(node))

    def on_pointer_expression(self, node: Syntax) -> Node:
        at, operand = self.at(node), self.last(node)
        if node.children[0].type == "*":
            return make("index", at, operand, tree.number(0, at), note="pointer")
        if operand.kind != "index":
            return make("address", at, operand)
        return _onwards(operand.parts[0], operand.parts[1])

    def on_cast_expression(self, node: Syntax) -> Node:
        return self.cast(self.type_of(node), self.field(node, "value"))

    def on_subscript_expression(self, node: Syntax) -> Node:
        subscripts = self.nodes(node.child_by_field_name("indices"))
        return make("index", self.at(node), self.field(node, "argument"), *subscripts)

    def on_field_expression(self, node: Syntax) -> Node:
        name = self.field_text(node, "field")
        return make("field", self.at(node), self.field(node, "argument"), text=name)

    def on_initializer_pair(self, node: Syntax) -> Node:
        name = self.field_text(node, "designator").lstrip(".")
        return make("keyword", self.at(node), self.field(node, "value"), text=name)

    def on_compound_literal_expression(self, node: Syntax) -> Node:
        return self.construct(
            self.type_of(node), self.at(node), list(self.field(node, "value").parts), True
        )

    def on_call_expression(self, node: Syntax) -> Node:
        at, callee = self.at(node), node.child_by_field_name("function")
        arguments = self.nodes(node.child_by_field_name("arguments"))
        written = re.sub(r"\b(Eigen|std)::", "", self.text(callee))
        kind, _, static = written.rpartition("::")
        if cast := re.fullmatch(r"\w+_cast<(.*)>|(double|float|int|T|Scalar)", written):
            return self.cast(cast[1] or cast[2], arguments[0]) if arguments else self.unknown(node)
        if _SIZED.fullmatch(self.aliases.get(written, written)):
            return self.construct(self.aliases.get(written, written), at, arguments)
        if shape := self.shape(self.aliases.get(kind, kind), at, arguments):
            return tree.builtin("eigen_" + static, at, *shape)
        if written in ("NV_Ith_S", "Ith") and len(arguments) == 2:  # SUNDIALS: Ith counts from 1.
            index = tree.op("-", at, arguments[1], tree.number(int(written == "Ith"), at))
            return make("index", at, arguments[0], index)
        function = self.field(node, "function")
        if function.kind == "field":
            name, _, sizes = function.text.removeprefix("template ").rstrip(">").partition("<")
            arguments += [self.snippet(size, at) for size in sizes.split(",") if size]
            if part := _part_of(function.parts[0], name, arguments):
                return part
        return make("call", at, function, *arguments)


def _is_whole(kind: str) -> bool:
    return bool(_WHOLE.fullmatch(kind.rpartition(" ")[2]))


def _default_of(declarator: Syntax) -> Syntax | None:
    """A field's default value follows its declarator, as in `double a = 1, b{2};`."""
    after = declarator.next_sibling
    if after and after.type == "=":
        return after.next_named_sibling
    return after if after and after.type == "initializer_list" else None


def _is_place(node: Node) -> bool:
    """Whether it is a variable or a part of one. Eigen's x(0) is written as a call."""
    is_entry = node.kind == "call" and {part.kind for part in node.parts[1:]} == {"number"}
    return is_entry or node.kind in ("name", "index", "field")


def _onwards(array: Node, start: Node) -> Node:
    """A pointer into an array, as the slice from there on."""
    none = tree.nothing(array.at)
    return make("index", array.at, array, make("slice", array.at, start, none, none))


def _part_of(owner: Node, method: str, arguments: list[Node]) -> Node | None:
    """Eigen's head, tail, segment, block, row, col, x, y and z, as subscripts."""
    at = owner.at
    none = tree.nothing(at)

    def span(start: Node, length: Node) -> Node:
        return make("slice", at, start, tree.op("+", at, start, length), none)

    match method, arguments:
        case "head", [length]:
            subscripts = [span(tree.number(0, at), length)]
        case "tail", [length]:
            subscripts = [make("slice", at, tree.op("neg", at, length), none, none)]
        case "segment", [start, length]:
            subscripts = [span(start, length)]
        case "block", [row, column, height, width]:
            subscripts = [span(row, height), span(column, width)]
        case "row" | "col", [number]:
            subscripts = [number, tree.everything(at)][:: 1 if method == "row" else -1]
        case "at", [number]:
            subscripts = [number]
        case "x" | "y" | "z", []:
            subscripts = [tree.number("xyz".index(method), at)]
        case "noalias" | "data", []:
            return owner
        case _:
            return None
    return make("index", at, owner, *subscripts)
