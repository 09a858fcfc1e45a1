"""Brings the mathematics of a text into line with a diagram, touching as little as it can."""

import re
from collections.abc import Callable, Iterator, Mapping

from sympy import Symbol

from dfl_studio.diagram.decompose import HOLE
from dfl_studio.diagram.equations import statement
from dfl_studio.diagram.formulas import names_in, substitute, written
from dfl_studio.diagram.model import Diagram, is_signal
from dfl_studio.diagram.source import Patch, Source
from dfl_studio.language import Statement
from dfl_studio.language.notation.lexicon import VERBATIM

_DEFINING = ("equation", "let")


def _groups(source: Source) -> Iterator[list[Statement]]:
    """Statements that share a line can only be replaced together."""
    group: list[Statement] = []
    for each in (s for s in source.statements if s.kind not in VERBATIM):
        if group and each.first_line > max(s.last_line for s in group):
            yield group
            group = []
        group.append(each)
    if group:
        yield group


def _span(group: list[Statement]) -> tuple[int, int]:
    return group[0].first_line, max(each.last_line for each in group)


def _listing(keyword: str, items: list[str]) -> list[str]:
    return [f"{keyword}: {', '.join(items)}"] if items else []


def _declarations(source: Source, diagram: Diagram, now: Mapping[str, str]) -> dict[str, list[str]]:
    """The items of each kind of list. ``now`` has the present name of each surviving signal."""
    system = source.system
    values = {symbol.name: f" = {written(value)}" for symbol, value in system.values.items()}
    now = {**now, **{name: name for name in diagram.given}}
    known = {*now, *map(str, system.parameters), "pi"}
    outputs = [text for text in source.suggestions if known.issuperset(names_in(text))]
    parameters = [p.name for p in system.parameters if not p.name.startswith(HOLE)]
    return {
        "inputs": diagram.names("input"),
        "states": diagram.names("integrator"),
        "parameters": [name + values.get(name, "") for name in parameters],
        "signals": list(map(str, system.signals)),
        "functions": list(system.functions),
        "point": [f"{now[name]} = {value}" for name, value in source.point.items() if name in now],
        "suggest": [substitute(text, now) for text in outputs],
    }


def stand_alone(source: Source) -> bool:
    """Whether no statement leans on another, by shared brackets or by superscript indices."""
    for group in _groups(source):
        first, last = _span(group)
        code = "".join(source.split(number)[0] for number in range(first, last + 1))
        unbalanced = sum(map(code.count, "([{")) != sum(map(code.count, ")]}"))
        if unbalanced or re.search(r"[^\W\d](\^\{?1\b|¹(?![⁰¹²³⁴-⁹]))", code):
            return False
    return True


def restated(source: Source, codes: Mapping[str, str]) -> list[str]:
    """The text with these statements in the place of their namesakes, as a trial."""
    patch = Patch(source)
    system = source.system
    lists = {"inputs": system.inputs, "states": system.states, "parameters": system.parameters}
    lists |= {"signals": system.signals, "functions": tuple(map(Symbol, system.functions))}
    for group in _groups(source):
        if any(each.name in codes for each in group):
            new = [codes[s.name] for s in group if s.name and s.name in codes]
            for kind in {s.kind for s in group} & lists.keys():
                new += _listing(kind, [s.name for s in lists[kind] if HOLE not in s.name])
            patch.put(*_span(group), new)
    return patch.lines()


def in_plain_form(source: Source, diagram: Diagram, formulas: Mapping[str, str]) -> list[str]:
    """The system as first-order equations, under its old text turned into comments."""
    kept = {s.first_line for s in source.statements if s.kind in VERBATIM}
    drawing = {s.first_line for s in source.statements if s.kind in ("block", "wire", "layout")}
    lines, end = [], 0
    for number, line in enumerate(source.lines, 1):
        start = line.lstrip()
        inert = not start or (start.startswith(("#", "%", "//")) and start[:2] not in ("%{", "%}"))
        lines.append(line if inert or number in kept else f"# {line}")
        end = number if start and number not in drawing else end
    lists = _declarations(source, diagram, {name: name for name in diagram.blocks})
    titles = {"name": filter(None, [source.system.name]), "caveat": source.system.caveats}
    stated = {s.kind for s in source.statements}
    new = [f"{kind}: {text}" for kind in titles if kind not in stated for text in titles[kind]]
    declared = ("inputs", "parameters", "signals", "functions")
    new += [line for kind in declared for line in _listing(kind, lists[kind])]
    new += [statement(diagram[name], formula) for name, formula in formulas.items()]
    new += [line for kind in ("point", "suggest") for line in _listing(kind, lists[kind])]
    return [*lines[:end], "", *new, *lines[end:]]


class Restatement:
    """Writes the difference between two diagrams' equations into a patch of the older's text."""

    def __init__(
        self,
        source: Source,
        old: tuple[Diagram, Mapping[str, str]],
        new: tuple[Diagram, Mapping[str, str]],
    ) -> None:
        self._source = source
        (self._was, self._old), (self._diagram, self._new) = old, new
        signals = (b for b in self._diagram if is_signal(b.name) and b.origin)
        self._now = {b.origin: b.name for b in signals if is_signal(b.origin)}
        self._renamed = {old: new for old, new in self._now.items() if old != new}
        rates = (text for name, text in self._new.items() if not self._diagram[name].algebraic)
        self._used = {name for text in rates for name in names_in(text)}
        self._lists = _declarations(source, self._diagram, self._now)
        before = _declarations(source, self._was, {name: name for name in self._was.blocks})
        self._stale = {
            kind
            for kind, items in before.items()
            if [substitute(item, self._renamed) for item in items] != self._lists[kind]
        }

    def write(self, patch: Patch, parameters: list[str]) -> None:
        """``parameters`` are those to declare."""
        source = self._source
        groups = list(_groups(source))
        # A list may be spread over several lines, so all of them are rewritten or none.
        redone: list[list[Statement]] = []
        while more := [g for g in groups if g not in redone and self._must_redo(g)]:
            redone += more
            self._stale |= {s.kind for g in more for s in g} & self._lists.keys()
        if "parameters" in self._stale:
            self._lists["parameters"] = list(dict.fromkeys(self._lists["parameters"] + parameters))
            parameters = []
        for group in groups:
            first, last = _span(group)
            if group in redone:
                patch.put(first, last, [line for each in group for line in self._codes(each)])
                continue
            for number in range(first, last + 1):
                code = self._rename(source.split(number)[0])
                is_list = len(group) == 1 and first == last and code.startswith("parameters:")
                if is_list and code[-1].isalnum():
                    code, parameters = ", ".join([code, *parameters]), []
                patch.recode(number, code)
        for each in (s for s in source.statements if s.kind in ("simulate", "plan")):
            keyword, colon, rest = source.split(each.first_line)[0].partition(":")
            patch.recode(each.first_line, keyword + colon + substitute(rest, self._renamed))
        self._add(patch, parameters)

    def _rename(self, code: str) -> str:
        keyword, colon, rest = code.rpartition(":") if code.count(":") == 1 else ("", "", code)
        return keyword + colon + substitute(rest, self._renamed)

    def _must_redo(self, group: list[Statement]) -> bool:
        if any(each.kind in self._stale for each in group):
            return True
        mentioned: set[str] = set()
        for each in group:
            if each.kind in _DEFINING and each.name and each.name in self._old:
                old, name = self._old[each.name], self._now.get(each.name)
                if name is None or substitute(old, self._renamed) != self._new[name]:
                    return True
                # Without its keyword, a definition counts only for as long as it is used.
                bare = not self._source.lines[each.first_line - 1].lstrip().startswith("let")
                if bare and self._diagram[name].algebraic and name not in self._used:
                    return True
                mentioned |= {each.name, *names_in(old)}
            elif each.kind in self._lists:
                mentioned |= {n for item in self._lists[each.kind] for n in names_in(item)}
        if mentioned.isdisjoint({*self._renamed, *self._renamed.values()}):
            return False
        # Renaming word by word is safe only where every word is a whole name.
        first, last = _span(group)
        if any(map(self._source.is_interrupted, range(first, last + 1))):
            return True
        code = " ".join(self._source.split(n)[0] for n in range(first, last + 1))
        words = set(names_in(code)) - {"let", "pi", *self._lists}
        return "\\" in code or not words <= self._source.system.names

    def _codes(self, each: Statement) -> list[str]:
        if each.kind in self._lists:
            items, self._lists[each.kind] = self._lists[each.kind], []
            return _listing(each.kind, items)
        name = self._now.get(each.name or "")
        return [statement(self._diagram[name], self._new[name])] if name else []

    def _add(self, patch: Patch, parameters: list[str]) -> None:
        """New statements go after the last of their kind, or else in the usual order."""
        statements = self._source.statements

        def last(wanted: Callable[[str], bool], default: int) -> int:
            return max((s.last_line for s in statements if wanted(s.kind)), default=default)

        first = min((s.first_line - 1 for s in statements if s.kind != "name"), default=None)
        top = len(self._source.lines) if first is None else first
        if not last("inputs".__eq__, 0):  # An undeclared input would vanish with its last wire.
            patch.insert(top, _listing("inputs", self._diagram.names("input")))
        declared = last(("inputs", "parameters", "states").__contains__, top)
        patch.insert(declared, _listing("parameters", parameters))
        fresh = [self._diagram[name] for name in self._new if name not in self._now.values()]
        equations = [s.first_line - 1 for s in statements if s.kind == "equation"]
        lets = last("let".__eq__, min(equations, default=declared))
        for block in sorted(fresh, key=lambda block: not block.algebraic):
            after = lets if block.algebraic else last("equation".__eq__, lets)
            patch.insert(after, [statement(block, self._new[block.name])])
