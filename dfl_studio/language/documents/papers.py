"""Which equations of a paper make up a plant, and which definitions belong to them."""

import re
from collections import defaultdict
from functools import partial

from dfl_studio.errors import InputError
from dfl_studio.language.choices import Choices
from dfl_studio.language.documents.candidates import MOST_COMPARED, Candidate, remarked
from dfl_studio.language.documents.displays import Display, Row, displays
from dfl_studio.language.documents.excerpts import Excerpt, Lines, joined
from dfl_studio.language.notation.stages import read_notation
from dfl_studio.language.reading import Reading

# What the sentence before a display calls it.
_DERIVED = re.compile(
    r"(?i)lineari[sz](?:ed|ing|ation)|closed[- ]loop|observer|estimator|error dynamics|lyapunov"
)
_CONTROL = re.compile(r"(?i)control(?:ler|\s+law)|feedback|\bPI?D\b|\bLQR\b|\blaw\b.*\bcontrol")
_DEFINING = re.compile(r"(?i)\b(?:where|with|here|let|defin\w+|denot\w+|given by|abbreviat\w+)\b")
_SPECIAL = re.compile(r"(?i)\b(?:if|when|case|equilibri\w+|steady|choos\w+|suppos\w+|setting)\b")
_NUMBER = (
    r"[\s&]*(?:\\(?:SI|qty|num)\{)?(-?\d*\.?\d+(?:e-?\d+|\s*\\(?:times|cdot)\s*10\^\{?-?\d+\}?)?)"
)
_SI = re.compile(r"kg|kgm|m|s|N|Nm|Ns|Nms|J|W|V|A|K|H|F|Pa|Hz|rad|mol|Omega")
_UNIT_IN_PROSE = re.compile(
    r"(?:[ ~]|\\,)?(?!(?:and|a[ts]|i[nsf]|for|the|we|to|so|o[rnf]|are|by)\b)[A-Za-z°]{1,3}\b[/\w]*"
)
_UNIT = re.compile(
    r"(?:[\s~/]|\\[,;:! %]|°|\\cdot\b|\^(?:\{?-?\d\}?|\{?\\circ\}?)|\}(?=\{|$)"
    r"|(?:\\(?:text\w*|mathrm|si|unit|mbox)\s*|(?<=\})|(?=\{\\rm))\{(?:[^{}+]|\{[^{}]*\})*\}"
    r"|kg\b|m/s|rad/s)*"
)
_BOLD_RATE = re.compile(r"\\d+ot\s*\{?\s*\\(?:mathbf|bm|boldsymbol|vec)|(?:bf|bm|symbol)\{\\d+ot")
_DECLARATION = re.compile(r"(?m)^(?:inputs|parameters|states):[\w\\{}^, =./-]+$")


class _Group:
    """Displays whose differential equations are one system."""

    def __init__(self, displays: list[Display]) -> None:
        self.displays = displays
        self.rows = [row for display in self.displays for row in display.rows]
        self.equations = [row for row in self.rows if row.is_differential]
        self.names = {name for row in self.equations for name in row.names}
        self.states = {n for row in self.equations for n in row.left.rates or row.right.rates}


def plants(
    source: Excerpt, file: Lines, choices: Choices
) -> tuple[list[Candidate], list[Candidate]]:
    """The likely plants, and the other differential equations, which can only be asked for."""
    paper = _Paper(source, file, choices)
    groups = paper.groups()
    likely = [group for group in groups if not paper.is_aside(group)]
    shown = [group for group in likely if not all(d.inline for d in group.displays)]
    chosen = shown or likely or groups
    # Equations far apart may still be one system, which only the user can tell.
    for group in chosen[:MOST_COMPARED]:
        whole = group
        for other in likely:
            needed = whole.names & other.states or (other in chosen and other.names & whole.states)
            if needed and not whole.states & other.states:
                whole = _Group(sorted(whole.displays + other.displays, key=lambda d: d.start))
        if all(whole.displays != other.displays for other in chosen):
            chosen = [*chosen, whole]
    labels: set[str] = set()

    def candidate(group: _Group) -> Candidate:
        places = [file.at(display.start) for display in group.displays]
        label = group.displays[0].label or f"line{places[0].line}"
        if group not in groups:
            label += f"+{group.displays[-1].label or f'line{places[-1].line}'}"
        while label in labels:
            label += "b"
        labels.add(label)
        return Candidate(label, places[0], partial(paper.read, group))

    return list(map(candidate, chosen)), [candidate(g) for g in groups if g not in chosen]


def _sentence(display: Display) -> str:
    """The sentence that leads up to a display."""
    return re.split(r"[.!?]\s+(?=[A-Z\\#])", display.before.rstrip())[-1]


def _words(text: str) -> int:
    return len(re.findall(r"\b\w{2,}", re.sub(r"\\(?:begin|end|label)\{[^}]*\}|\\\w+", "", text)))


class _Paper:
    def __init__(self, source: Excerpt, file: Lines, choices: Choices) -> None:
        self.file, self.choices = file, choices
        self.displays = displays(source)
        self.declarations = [source[slice(*m.span())] for m in _DECLARATION.finditer(source.text)]
        listed = " ".join(d.text[7:] for d in self.declarations if d.text.startswith("inputs"))
        self.inputs = set(choices.input or re.findall(r"\w+", listed))
        self.definitions: dict[str, list[tuple[Row, Display]]] = defaultdict(list)
        for display in self.displays:
            for row in (row for row in display.rows if row.defined):
                self.definitions[row.defined].append((row, display))
        # Nothing is derived from a plant before one is given.
        concrete = (
            display.start
            for display in self.displays
            if (own := _Group([display])).equations and not self._undefined_form(own)
        )
        self.opening = next(concrete, 0)

    def is_input(self, name: str) -> bool:
        return name in self.inputs if self.inputs else bool(re.fullmatch(r"u\d*", name))

    def groups(self) -> list[_Group]:
        groups: list[_Group] = []
        previous = None
        for display in self.displays:
            own = _Group([display])
            # x_2 = θ' and C = [… θ'] name things. Only u = m x'' is an equation of motion.
            moves = any(
                not row.defined or self.is_input(row.defined) or self._is_balance(row, display)
                for row in own.equations
            )
            if moves and not (
                display.inline and all(r.value.text.strip() == "0" for r in own.rows)
            ):
                if groups and self._continues(groups[-1], own, previous):
                    own = _Group([*groups.pop().displays, display])
                groups.append(own)
            previous = display
        return groups

    @staticmethod
    def _is_balance(row: Row, display: Display) -> bool:
        has_acceleration = any(token.order > 1 for token in row.right.tokens)
        return has_acceleration and not display.inline and not _CONTROL.search(_sentence(display))

    def _continues(self, group: _Group, new: _Group, previous: Display | None) -> bool:
        last, display = group.displays[-1], new.displays[0]
        if last.section != display.section or _CONTROL.search(display.before):
            return False
        if self.is_aside(group) != self.is_aside(new) and _words(display.before):
            return False
        # Coupled equations of motion share their derivatives, and number as many as these.
        states = group.states | new.states
        if len(group.equations) + len(new.equations) > len(states) and group.states & new.states:
            return False
        if previous is last and _words(display.gap) <= 1:
            return True
        is_linked = group.names & new.states or new.names & group.states
        singly = all(len(_Group([d]).equations) == 1 for d in (*group.displays, display))
        is_input = any(map(self.is_input, new.states))
        needed = group.names & new.states and not is_input
        return bool(is_linked and singly and (needed or _words(display.before) <= 4))

    def is_aside(self, group: _Group) -> bool:
        """Whether the equations are a general form, or are derived from the plant."""
        first = group.displays[0]
        said = re.sub(r"(?i)(?:feedback|exact|dynamic|output)[- ]lineari\w+", "", _sentence(first))
        is_new = re.search(r"(?i)\b(?:consider|nonlinear|plant)\b", said)
        if _DERIVED.search(said) and not is_new and first.start > self.opening:
            return True
        is_law = all(self.is_input(row.defined) for row in group.equations)
        if is_law and _CONTROL.search(said):
            return True
        if group.states and all(name.endswith("_hat") for name in group.states):
            return True
        # The derivative of an output y = h(x), given earlier, follows from the plant.
        outputs = (row for row, d in self.definitions.get("y", []) if d.start < first.start)
        if group.states == {"y"} and any(row.right.names for row in outputs):
            return True
        return self._undefined_form(group) is not None

    def _undefined_form(self, group: _Group) -> Row | None:
        """ẋ = f(x, u) or ẋ = Ax + Bu, where the document does not say what f or A is."""
        for row in group.equations if len(group.equations) == 1 else []:
            text = re.sub(
                r"\\(?:math[a-z]+|bm|boldsymbol|left|right|vec)|\(t\)", "", row.value.text
            )
            form = re.match(
                r"([fF])\((?:t,)?[a-z][,)]|(A)[a-z]\+B", re.sub(r"[\s{}&]|\\,", "", text)
            )
            if form and (form[1] or form[2]) not in self.definitions:
                return row
        return None

    def read(self, group: _Group) -> Reading:
        if form := self._undefined_form(group):
            raise self._error(form, "this is a general form, and the document does not fill it in")
        for row in group.rows:
            if row.defined in ("i", "j", "k") and "," in row.value.text:
                raise self._error(row, "a range of indices is not read; write each equation out")
        notes: list[tuple[Row, str]] = []
        # Of the other rows, only definitions that nothing uses may be left out: outputs, mostly.
        rows = [
            row
            for row in group.rows
            if not row.defined
            or (row.is_differential and row.defined not in self._used(group, row))
            or (row.defined in group.states and not row.right.members and not self._is_alias(row))
        ]
        rows = [row for row in rows if not self._is_output(row, group)]
        parts = [row.source for row in rows]
        names = [name for row in rows for name in sorted(row.names)] + ["u"]
        seen = {row.defined for row in rows}
        for name in names:
            if name not in seen and (found := self._definition(name, group, set(names), notes)):
                parts.append(found[0])
                names += sorted(found[1])
            seen.add(name)
        text = joined(parts).text
        if _BOLD_RATE.search(text) and not re.search(r"matrix|array|\[", text):
            raise self._error(rows[0], "this is an equation of vectors whose entries are not given")
        lines = [joined([part.made("$"), part, part[-1:].made("$")]) for part in parts]
        whole = joined([*self.declarations, *lines], "\n")
        reading = whole.read(partial(read_notation, choices=self.choices), self.file)
        self._refuse_ties(group, {symbol.name for symbol in reading.system.parameters})
        for row, note in notes:
            warning = not self.is_input(row.defined)
            reading = remarked(reading, self.file.at(row.source.start), note, warning)
        return reading

    def _refuse_ties(self, group: _Group, parameters: set[str]) -> None:
        """Refuse "where 2d = x^3", which shows that d is no constant."""
        for display in self.displays:
            said = _sentence(display)
            if display.section != group.displays[0].section or _SPECIAL.search(said):
                continue
            for row in display.rows if _DEFINING.search(said) or not _words(said) else []:
                tied = row.names & parameters if row.names & group.states else None
                if tied and not row.is_differential and not row.defined:
                    name = min(tied)
                    cause = f"this may tie {name} to the states; write it as {name} = formula"
                    raise self._error(row, cause)

    @staticmethod
    def _used(group: _Group, row: Row) -> set[str]:
        """The names in the equations proper, which a row with rates on its right may define."""
        if any(token.order > 1 for token in row.right.tokens):
            return set()
        return {name for other in group.equations if not other.defined for name in other.names}

    @staticmethod
    def _is_alias(row: Row) -> bool:
        return len(row.right.tokens) == 1 and bool(row.right.tokens[0].name)

    def _is_output(self, row: Row, group: _Group) -> bool:
        names = {token.name for token in row.left.tokens[:1]} - {""} or row.left.names
        is_output = bool(names) and all(re.fullmatch(r"y\d*", name) for name in names)
        return is_output and not row.left.is_differential and not names & group.states

    def _definition(
        self, name: str, group: _Group, names: set[str], notes: list[tuple[Row, str]]
    ) -> tuple[Excerpt, frozenset[str]] | None:
        """The row that says what a name is in this plant, and the names that it brings in."""
        found = self.definitions.get(name, [])
        if name in group.states or self.is_input(name) or name == "u":
            if vector := self._entries(name, group, names):
                return vector.source, frozenset()
            if found and name in names and name not in group.states:
                notes.append(
                    (found[0][0], f"{name} is an input, so this formula for it is left out")
                )
            return None
        sections = {display.section for display in group.displays}
        found = (
            [pair for pair in found if pair[1] in group.displays]
            or [pair for pair in found if pair[1].section in sections]
            or found
        )
        values = [_value(row, display.after, group.states) for row, display in found]
        formulas = [pair for pair, value in zip(found, values, strict=True) if value is None]
        if not formulas:
            numbers = {value.text for value in values if value}
            if len(numbers) != 1 or "" in numbers or name in ("t", "e", "pi"):
                return None  # The parameter is a symbol in any case.
            row, value = found[0][0], values[0]
            assert value
            left = row.source[: len(row.source.text) - len(row.value.text)]
            return joined([left.sub(r"\\approx|\\simeq|≈", "="), value]), frozenset()
        row, display = formulas[0]
        if len({re.sub(r"[\s&]", "", other.value.text) for other, _ in formulas}) > 1:
            line = self.file.at(row.source.start).line
            raise self._error(
                formulas[-1][0],
                f"{name} is also defined on line {line}; put the definition that holds in the "
                "plant's own display",
            )
        said = _sentence(display)
        if display not in group.displays:
            if _CONTROL.search(said):
                notes.append(
                    (row, f"this formula for {name} is taken as a control law, and left out")
                )
                return None
            is_near = display.section in sections and not display.inline
            if (
                _SPECIAL.search(said)
                or _DERIVED.search(said)
                or not (is_near or _DEFINING.search(said) or not _words(said))
            ):
                raise self._error(
                    row,
                    f"this may define {name} in the plant, or hold only in a special case; move "
                    "it into the plant's own display, or remove it",
                )
        return row.source, row.right.names

    def _entries(self, name: str, group: _Group, names: set[str]) -> Row | None:
        """The nearest q = [x, y] whose entries this plant, or what it is defined by, is in."""
        start = group.displays[0].start
        defining = (r for n in names - {name} for r, _ in self.definitions.get(n, []))
        used = names | {n for row in defining for n in row.right.names}
        found = self.definitions.get(name, [])
        for row, _ in sorted(found, key=lambda pair: abs(pair[1].start - start)):
            members = row.right.members
            fits = members & used if name in names else members and members <= used
            is_vector = name not in group.states or len(group.states) == 1
            if fits and is_vector and name not in members and not members & group.states:
                return row
        return None

    def _error(self, row: Row, cause: str) -> InputError:
        return self.file.at(row.source.start).error(cause)


def _value(row: Row, after: str, states: set[str]) -> Excerpt | None:
    """The number that a row gives: empty if its unit is not plain SI, and None for a formula."""
    number = re.match(_NUMBER, row.value.text)
    if not number or len(row.left.tokens) > 1:
        return None
    rest = row.value.text[number.end() :]
    if re.fullmatch(r",[\d.,\s]*(?:\\l?dots.*)?", rest):
        return row.value[:0]
    if not _UNIT.fullmatch(rest) or re.match(r"\s*(?:/|\\cdot|\^\{?-?\d)", rest):
        return None
    unit = re.sub(r"\\(?:text\w*|mathrm|rm|si|unit|mbox|cdot)", " ", rest)
    if not rest.strip() and (word := _UNIT_IN_PROSE.match(after)):
        unit = word[0]
    if all(map(_SI.fullmatch, re.findall("[A-Za-z%°]+", unit))):
        return row.value[slice(*number.span(1))]
    return None if row.right.names & states else row.value[:0]
