"""Statements: blocks, branches, loops and definitions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, terms
from dfl_studio.language.programs.machine.assignments import Assignments
from dfl_studio.language.programs.machine.calls import MISUSE
from dfl_studio.language.programs.machine.foreign import HARMLESS
from dfl_studio.language.programs.machine.journal import MISSING, Changes, Slot, undo
from dfl_studio.language.programs.machine.names import MODULES
from dfl_studio.language.programs.machine.state import TooLong
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Class,
    Closure,
    Overloads,
    Scope,
    Unknown,
    Value,
)
from dfl_studio.language.programs.syntax.tree import Node

STOPPED = "the program stops here with an error"
_STOPS = ("error", "throw", "exit", "abort", "MException", "mexErrMsgTxt", "mexErrMsgIdAndTxt")
_ARITHMETIC = ("+", "-", "neg", "pos", "*", "mtimes", ".*", "/", "./", "@")


class _Jump(Exception):
    """A return, break or continue; or "fail", where the program raises an error of its own."""

    def __init__(self, kind: str, value: Value = None) -> None:
        self.kind, self.value = kind, value


def _jumps(node: Node, *kinds: str) -> bool:
    return any(part.kind in kinds for part in node.walk(into_functions=False))


class Interpreter(Assignments):
    def run_file(self, program: Node) -> None:
        for statement in _flat(program):
            try:
                with suppress(_Jump), self.journal.watch() as changes, self.allowance():
                    self.run([statement])
            except TooLong as overrun:
                self._forget(statement, changes, overrun.error)

    def run_body(self, function: Node) -> Value:
        try:
            self.run(function.parts[1].parts)
        except _Jump as jump:
            return jump.value
        return None

    def run(self, statements: Sequence[Node]) -> None:
        for position, node in enumerate(statements):
            try:
                if node.kind != "if":
                    getattr(self, "_do_" + node.kind, self._do_expression)(node)
                elif self._branch(node, statements[position + 1 :]):
                    return
            except MISUSE as caught:
                misuse = node.at.error("this statement is not read")
                error = caught if isinstance(caught, InputError) else misuse
                self.spoil_targets(node, error)
                if node.kind == "call":
                    self._spoil_arguments(node, error)
                if _jumps(node, "return"):
                    raise _Jump("return", self.unknown(error)) from None

    def _spoil_arguments(self, call: Node, error: InputError) -> None:
        """A call that is made for its effect may have written into whatever it was given."""
        head = call.parts[0]
        if self.probing and self.language != "MATLAB" and not HARMLESS.fullmatch(head.text):
            for part in (*head.parts[:1], *call.parts[1:]):
                value = self.lazily(part) if part.kind in ("name", "field", "index") else None
                if isinstance(value, np.ndarray | list):
                    self.spoil(value, error)
                elif isinstance(value, Term) and self.language == "C":  # It may be a reference.
                    self.spoil_target(part, error)

    _do_assign = Assignments.assign

    def _do_expression(self, node: Node) -> None:
        if node.kind != "call":
            value = self.value(node)
            if node.kind == "op" and node.text in _ARITHMETIC and self.probing:
                cause = "this line has no effect; if it continues the one before, join the two"
                self.remarks.add(node.at, cause, True)
        elif node.parts[0].kind == "name" and node.parts[0].text in _STOPS:
            return self._do_fail(node)
        elif node.parts[0].text in ("eval", "evalc", "exec", "assignin") and self.probing:
            raise _Jump(
                "return", self.unknown(node.at.error("text that is run as code is not read"))
            )
        else:
            value = self._get_call(node, 0)
        if isinstance(value, Term) and value.op == "==":
            self.seen.models.append(("equation", node.at, [value]))
        return None

    def _do_block(self, node: Node) -> None:
        frame = self.frame
        with self.within(
            replace(frame, scope=Scope({}, frame.scope)) if node.text == "scope" else frame
        ):
            self.run(node.parts)

    def _do_return(self, node: Node) -> None:
        raise _Jump("return", self.lazily(node.parts[0]) if node.parts else None)

    def _do_break(self, node: Node) -> None:
        raise _Jump(node.kind)

    _do_continue = _do_break

    def _do_fail(self, node: Node) -> None:
        raise _Jump("fail", self.unknown(node.at.error(STOPPED)))

    def _do_slot(self, node: Node) -> None:
        """A class's field without a value."""

    def _do_let(self, node: Node) -> None:
        self.file.names[node.text] = node.parts[0]

    def _do_global(self, node: Node) -> None:
        scope = self.frame.scope
        if node.text == "global":
            for name in node.parts:
                outer = scope.parent.holder(name.text) if scope.parent else None
                scope.shared[name.text] = outer or self.file
            return
        kept = self.file.names.setdefault(f"persistent {node.at}", Scope({}))
        for name in node.parts[: 1 if self.language == "C" else None]:
            scope.shared[name.text] = kept
            if name.text not in kept.names:
                start = self.lazily(node.parts[1]) if self.language == "C" else arrays.empty()
                self.journal.put(kept.names, name.text, self.christened(name.text, start, name.at))

    def _do_import(self, node: Node) -> None:
        first, *rest = node.parts[0].text.split(".")
        self.modules.add(first)
        if node.text == "*":
            self.starred = MODULES.get(first, self.starred)
            return
        value = self.free(first, node.at)
        for name in rest:
            value = self.member(value, name, node.at)
        self.journal.put(self.frame.scope.names, node.text, value)

    def _do_function(self, node: Node) -> None:
        self._define(node.text, self.value(node))

    def _define(self, name: str, value: Closure | Class) -> None:
        names = self.frame.scope.names
        old, new = names.get(name), value
        if self.language in ("Julia", "C") and isinstance(old, Closure | Class | Overloads):
            new = Overloads([*(old.options if isinstance(old, Overloads) else [old]), value])  # type: ignore[assignment]
        self.journal.put(names, name, new)

    def _do_class(self, node: Node) -> None:
        outer, (body, *bases) = self.frame, node.parts
        kind = outer.scope.names.get(node.text) if self.language == "C" else None
        if not isinstance(kind, Class):  # C++ adds methods to a class later.
            parents = [base for base in map(self.lazily, bases) if isinstance(base, Class)]
            kind = Class(
                node.text, Scope({}, outer.scope), parents, [s for p in parents for s in p.slots]
            )
            kind.integers.update(*(parent.integers for parent in parents))
            self._define(node.text, kind)
        members = list(_flat(body))
        for member in members:
            if member.kind == "slot":
                kind.slots.append(member.text)
                kind.integers |= {member.text} if member.note == "int_of" else set()
            elif member.kind == "assign" and self.language == "Python":
                kind.slots.append(member.parts[0].text)
        kind.slots = list(dict.fromkeys(kind.slots))
        with self.within(replace(outer, scope=kind.scope)):
            self.run([replace(m, text="declare") if m.kind == "assign" else m for m in members])
        for member in members:
            if closure := self.seen.closures.get(member):
                closure.owner = kind
                closure.scope = kind.scope if self.language == "C" else outer.scope

    def _branch(self, node: Node, rest: Sequence[Node]) -> bool:
        """Run an if. Returns whether the ``rest`` of its block has been run too.

        If the condition cannot be decided, both branches are run and taken back, and each
        variable becomes a choice between what they left in it.
        """
        test, at = self.truth(node.parts[0]), node.at
        if test.value is not None:
            terms.fix(test)
            self.run(node.parts[1:][not test.value].parts)
            return False
        self.spend(10, at)
        follows = _jumps(node, "return", "break", "continue")
        ends: list[tuple[_Jump | None, Changes]] = []
        before: Changes = {}
        for branch in node.parts[1:]:
            jump = None
            with self.journal.watch() as changes:
                try:
                    self.run([*branch.parts, *rest] if follows else branch.parts)
                except _Jump as caught:
                    jump = caught
            ends.append((jump, {place: slot.now() for place, slot in changes.items()}))
            before = changes | before
            undo(changes)
        # A branch that only raises an error is a guard, and the other one is the program.
        living = [end for end in ends if not end[0] or end[0].kind != "fail"] or ends[:1]
        (jump, one), (other_jump, other) = living[0], living[-1]
        for place, old in before.items():
            self._merge(test, one.get(place, old), other.get(place, old), at)
        if (jump and jump.kind) != (other_jump and other_jump.kind):
            error = test.flaw or at.error(terms.undecided(test))
            raise _Jump("return" if _jumps(node, "return") else "lost", self.unknown(error))
        if jump and other_jump:
            raise _Jump(jump.kind, self._either(test, jump.value, other_jump.value, at))
        return follows

    def _either(self, test: Term, one: Value, other: Value, at: At) -> Value:
        if one is other:
            return one
        if any(v is MISSING or isinstance(v, str | Closure | None) for v in (one, other)):
            return self.unknown(test.flaw or at.error(terms.undecided(test)))
        return self.attempt(self.either, test, one, other, at)

    def _merge(self, test: Term, one: Slot, other: Slot, at: At) -> None:
        if not isinstance(one.container, list):
            content = self._either(test, one.content, other.content, at)
        elif len(one.content) == len(other.content):
            pairs = zip(one.content, other.content, strict=True)
            content = [self._either(test, *pair, at) for pair in pairs]
        else:
            content = [self._either(test, None, MISSING, at)] * len(one.content or other.content)
        one._replace(content=content).restore()

    def _do_for(self, node: Node) -> None:
        target, items, body = node.parts

        def rounds() -> Iterator[None]:
            for item in self.items(self.value(items), items.at):
                self.store(target, item)
                yield

        is_reused = not self.frame.depth and target.text in self.file.names
        self._loop(node, body, rounds())
        if is_reused and not self.frame.loops:  # The plant means the constant, and not the counter.
            self.spoil_target(target, node.at.error("a loop reuses its name"))

    def _do_while(self, node: Node) -> None:
        test, body, step = node.parts

        def rounds() -> Iterator[None]:
            while True:
                holds = self.truth(test)
                if holds.value is None:
                    raise holds.flaw or test.at.error(
                        "the end of this loop cannot be decided from the file's constants"
                    )
                if not holds.value:
                    return
                yield
                self.run([step])

        self._loop(node, body, rounds())

    def _loop(self, node: Node, body: Node, rounds: Iterator[None]) -> None:
        frame, error = self.frame, None
        frame.loops += 1
        with self.journal.watch() as changes:
            try:
                with self.allowance():
                    error = self._rounds(node, body, rounds)
            except TooLong as overrun:
                if frame.loops > 1 or self.probing:
                    raise
                error = overrun.error
            finally:
                frame.loops -= 1
        if error:
            self._forget(node, changes, error)
            if _jumps(node, "return"):
                raise _Jump("return", self.unknown(error))

    def _rounds(self, node: Node, body: Node, rounds: Iterator[None]) -> InputError | None:
        """Run a loop, and return why it could not be followed to its end."""
        try:
            for _ in rounds:
                self.spend(1, node.at)
                try:
                    self.run(body.parts)
                except _Jump as jump:
                    if jump.kind in ("return", "fail"):
                        raise
                    if jump.kind != "continue":
                        return jump.value.error if jump.kind == "lost" else None
        except InputError as error:
            # One round shows what the loop's calls write, and what they are given.
            self.spoil_targets(
                node if node.kind == "while" else replace(node, parts=node.parts[:1]), error
            )
            with suppress(_Jump):
                self.run(body.parts)
            return error
        return None

    def _forget(self, node: Node, changes: Changes, error: InputError) -> None:
        """After a statement that was cut short, nothing that it wrote or could write is known."""
        for slot in list(changes.values()):
            if not isinstance(slot.container, dict):
                self.spoil(slot.container, error)
            elif not isinstance(slot.container.get(slot.key), Closure | Class | Unknown):
                self.journal.put(slot.container, slot.key, self.unknown(error))
        self.spoil_targets(node, error)


def _flat(node: Node) -> Iterator[Node]:
    for part in node.parts:
        yield from _flat(part) if part.kind == "block" and not part.text else [part]
