"""The classes of a Modelica file, as declarations and trees of equations."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from dfl_studio.errors import InputError
from dfl_studio.language.documents.trees import Cursor, tokenize
from dfl_studio.language.equations.trees import Node, make
from dfl_studio.language.places import At

_CLASSES = ("model", "block", "class", "package", "function", "record", "connector", "type")
_PREFIXES = (
    *("parameter", "constant", "input", "output", "discrete", "flow", "stream", "final"),
    *("inner", "outer", "replaceable", "redeclare", "partial", "encapsulated", "expandable"),
)
_SECTIONS = ("equation", "algorithm", "initial", "public", "protected", "external", "end")
_KEYWORDS = (
    *(*_CLASSES, *_PREFIXES, *_SECTIONS, "annotation", "extends", "import", "within", "connect"),
    *("if", "then", "else", "elseif", "for", "in", "loop", "when", "while", "and", "or", "not"),
)
_TOKEN = re.compile(
    r"""\s+|//[^\n]*|/\*.*?\*/|(?P<string>"(?:[^"\\]|\\.)*")"""
    r"|(?P<number>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
    rf"|(?P<name>(?!(?:{'|'.join(_KEYWORDS)})\b)\.?[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*|'[^'\n]+')"
    r"|(?P<mark>[a-z]+|\.[-+*/^]|[<>=:]=|<>|.)",
    re.S,
)
_LEVELS = (("or",), ("and",), ("<", ">", "<=", ">=", "==", "<>"))


@dataclass
class Declaration:
    name: Node
    type: str
    prefixes: set[str]
    sizes: tuple[Node, ...]
    binding: Node | None


@dataclass
class Class:
    kind: str
    name: Node
    parent: "Class | None"
    declarations: dict[str, Declaration] = field(default_factory=dict)
    equations: list[Node] = field(default_factory=list)
    #: What each imported name or short type stands for.
    aliases: dict[str, str] = field(default_factory=dict)
    #: The packages that are imported whole.
    opened: list[str] = field(default_factory=list)
    #: What is not read. It matters only if this class is the plant.
    faults: list[InputError] = field(default_factory=list)
    has_rates: bool = False


def classes(text: str) -> list[Class]:
    parser = _Parser(tokenize(text, _TOKEN))
    top = Class("package", parser.peek(), None)
    while parser.peek().kind != "stop":
        if parser.peek().kind in _CLASSES:
            parser.definition(top)
        else:
            parser.next()
    return parser.found


class _Parser(Cursor):
    def __init__(self, tokens: list[Node]) -> None:
        super().__init__(tokens)
        self.found: list[Class] = []

    def finish(self) -> None:
        self.skip_to(";")
        self.next()

    def definition(self, parent: Class) -> None:
        kind = self.next().kind
        self.take("extends")
        own = Class(kind, self.expect("name"), parent)
        if self.take("="):
            if kind == "type" and (base := self.take("name")) and self.peek().kind != "[":
                parent.aliases[own.name.text] = base.text
            return self.finish()
        self.found.append(own)
        section = "public"
        while not (self.peek().kind == "end" and self.peek(1).text == own.name.text):
            start, token = self.position, self.peek()
            if token.kind == "stop":
                raise own.name.at.error(f"'end {own.name.text};' is missing")
            if self.take("string", "+", ";"):
                continue
            if token.kind in _SECTIONS[:-1]:
                section = self.next().kind
                if section == "initial":
                    self.next()
                elif section == "algorithm":
                    own.faults.append(token.at.error("an algorithm is not read; write equations"))
                continue
            try:
                if section == "equation":
                    own.equations += self.equation()
                elif section in ("public", "protected"):
                    self.element(own)
                else:
                    self.finish()
            except InputError as error:
                own.faults.append(error)
                self.position = start
                with suppress(InputError):
                    self.finish()
            if section in ("equation", "algorithm"):
                own.has_rates |= any(t.text == "der" for t in self.tokens[start : self.position])
        self.finish()

    def element(self, own: Class) -> None:
        prefixes = set()
        while prefix := self.take(*_PREFIXES):
            prefixes.add(prefix.kind)
        if self.peek().kind in _CLASSES:
            return self.definition(own)
        start = self.next()
        if start.kind == "import":
            name = self.expect("name").text
            if self.take(".*"):
                own.opened.append(name)
            elif self.take("."):
                self.expect("{")
                own.aliases |= {n.text: f"{name}.{n.text}" for n in self.arguments("}")}
            else:
                target = self.expect("name").text if self.take("=") else name
                own.aliases[name.rpartition(".")[2]] = target
        elif start.kind == "extends" and "Icons." not in self.peek().text:
            raise start.at.error("'extends' is not read; copy in what the model inherits")
        elif start.kind == "name":
            sizes = self.arguments("]") if self.take("[") else ()
            self.declaration(own, start.text, prefixes, sizes)
            while self.take(","):
                self.declaration(own, start.text, prefixes, sizes)
        elif start.kind not in ("annotation", "extends"):
            raise start.at.error(f"a declaration is expected here, not '{start.text}'")
        self.finish()

    def declaration(
        self, own: Class, kind: str, prefixes: set[str], sizes: tuple[Node, ...]
    ) -> None:
        name = self.expect("name")
        sizes = (*(self.arguments("]") if self.take("[") else ()), *sizes)
        if self.take("("):
            self.skip_to(")")  # Start values, units and bounds.
            self.next()
        binding = self.expression() if self.take("=", ":=") else None
        self.comment(",", ";")
        if name.text in own.declarations:
            raise name.at.error(f"{name.text} is declared twice")
        own.declarations[name.text] = Declaration(name, kind, prefixes, sizes, binding)

    def comment(self, *ends: str) -> None:
        if self.peek().kind not in ("string", "annotation", *ends):
            self.expect(";")
        while self.take("string", "+"):
            pass
        if self.take("annotation"):
            self.skip_to(*ends)
        if self.peek().kind not in ends:
            self.expect(";")

    def equation(self) -> list[Node]:
        start = self.peek()
        if start.kind == "annotation" or start.text == "assert":
            self.finish()
            return []
        if start.kind == "connect":
            raise start.at.error("'connect' is not read; write out the equations of the parts")
        if start.kind == "when":
            raise start.at.error("'when' is an event, and the theory needs smooth equations")
        if self.take("for"):
            index = self.expect("name")
            self.expect("in")
            values = self.expression()
            self.expect("loop")
            node = Node("for", start.at, index.text, (values, self.block()))
        elif self.take("if"):
            node = self.branches(start.at, of_equations=True)
        else:
            left = self.expression()
            self.expect("=")
            node = make("=", start.at, left, self.expression())
        if node.kind != "=":
            self.expect("end")
            self.expect(node.kind)
        self.comment(";")
        self.next()
        return [node]

    def block(self) -> Node:
        at, parts = self.peek().at, list[Node]()
        while self.peek().kind not in ("end", "else", "elseif"):
            parts += self.equation()
        return make("block", at, *parts)

    def branches(self, at: At, of_equations: bool) -> Node:
        body = self.block if of_equations else self.expression
        condition = self.expression()
        self.expect("then")
        first = body()
        if self.take("elseif"):
            return make("if", at, condition, first, self.branches(at, of_equations))
        if not self.take("else") and not of_equations:
            self.expect("else")
        return make("if", at, condition, first, body())

    def arguments(self, closer: str) -> tuple[Node, ...]:
        parts = []
        while self.peek().kind != closer:
            parts.append(self.take(":") or self.expression())
            if not self.take(","):
                break
        self.expect(closer)
        return tuple(parts)

    def expression(self) -> Node:
        if start := self.take("if"):
            return self.branches(start.at, of_equations=False)
        parts = self.listed(lambda: self.logic(0), ":")
        return make("range", parts[0].at, *parts) if parts[1:] else parts[0]

    def logic(self, level: int) -> Node:
        if level == len(_LEVELS):
            return self.sum()
        if level == 2 and (negation := self.take("not")):
            return Node("logic", negation.at, "not", (self.logic(level),))
        node = self.logic(level + 1)
        while operator := self.take(*_LEVELS[level]):
            node = Node("logic", operator.at, operator.kind, (node, self.logic(level + 1)))
        return node

    def sum(self) -> Node:
        at, terms = self.peek().at, list[Node]()
        while (sign := self.take("+", "-", ".+", ".-")) or not terms:
            term = self.product()
            terms.append(make("-", sign.at, term) if sign and "-" in sign.kind else term)
        return make("+", at, *terms) if terms[1:] else terms[0]

    def product(self) -> Node:
        node = self.power()
        while operator := self.take("*", "/", ".*", "./"):
            factor = self.power()
            factor = make("/", operator.at, factor) if "/" in operator.kind else factor
            node = Node("*", operator.at, operator.kind, (node, factor))
        return node

    def power(self) -> Node:
        node = self.primary()
        if operator := self.take("^", ".^"):
            return Node("^", operator.at, operator.kind, (node, self.primary()))
        return node

    def primary(self) -> Node:
        token = self.next()
        if token.kind == "name":
            if self.take("("):
                return Node("call", token.at, token.text, self.arguments(")"))
            indices = self.arguments("]") if self.take("[") else ()
            return Node("name", token.at, token.text, indices)
        if token.kind in ("number", "string"):
            return token
        if token.kind == "{":
            return make("list", token.at, *self.arguments("}"))
        if token.kind == "(":
            inner = self.expression()
            self.expect(")")
            return inner
        if token.kind != "[":
            raise token.at.error(f"a formula is expected here, not '{token.text}'")
        rows = self.listed(self.row, ";")
        self.expect("]")
        return make("matrix", token.at, *rows)

    def row(self) -> Node:
        entries = self.listed(self.expression)
        return make("list", entries[0].at, *entries)
