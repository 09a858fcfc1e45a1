"""Assignments, and what becomes of variables that cannot be followed."""

from dataclasses import replace

import numpy as np

from dfl_studio.errors import InputError
from dfl_studio.language.places import At
from dfl_studio.language.programs.machine import arrays, subscripts, terms
from dfl_studio.language.programs.machine.calls import Calls
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    SPOILED,
    Class,
    Free,
    Grid,
    Record,
    Scope,
    Unknown,
    Value,
    used,
)
from dfl_studio.language.programs.syntax import tree
from dfl_studio.language.programs.syntax.tree import Node

#: The fields in which acados and CasADi's integrators take a model.
_MODEL_FIELDS = ("f_expl_expr", "f_impl_expr", "expr_f_expl", "expr_f_impl", "disc_dyn_expr", "ode")


def _masked(target: Node, value: Node) -> Node | None:
    """x(x < 0) = 0 as a choice in each entry."""
    if target.kind not in ("index", "call") or len(target.parts) != 2 or len(value.parts) > 1:
        return None
    array, mask = target.parts
    if mask.kind != "op" or mask.text not in terms.COMPARISONS or array.kind != "name":
        return None
    chosen = tree.builtin("where", mask.at, mask, value, array)
    return tree.assign(array, chosen, "fill" if target.kind == "index" else "=")


class Assignments(Calls):
    def assign(self, node: Node) -> None:
        target, right = node.parts
        how = node.text
        if how in ("=", "fill") and (masked := _masked(target, right)):
            return self.assign(masked)
        if target.kind == "list" and right.kind == "call" and self.language == "MATLAB":
            value = self.attempt(self._get_call, right, len(target.parts))
            value = [value] if len(target.parts) == 1 else value
        else:  # MATLAB's [a, b] = p{:} unpacks as Python's a, b = p does.
            value = self.lazily(right.parts[0] if right.kind == "spread" else right)
        if how not in ("=", "declare", "fill"):  # Python's += writes into an array or a list.
            old = self.lazily(target)
            if isinstance(old, Free) and old.shape and target.kind == "name":
                old = old.whole()
            value = self.attempt(self.operate, how, [old, value], node.at)
            how = "fill" if type(old) in (np.ndarray, list) and target.kind != "index" else "="
        if target.kind == "name" and (holder := self.frame.scope.holder(target.text)):
            old = holder.names.get(target.text)
            if isinstance(old, Term) and old.op == "named" and isinstance(value, Term):
                # The start of a running sum is no parameter.
                is_update = node.text not in ("=", "declare") or any(
                    n.text == target.text for n in right.walk()
                )
                if is_update and (old.value in (0, 1) or not value.varies):
                    old.kind = "fixed"
        self.store(target, value, how if right.kind != "list" or how != "=" else "paired")
        return None

    def scope_for(self, name: str, how: str) -> Scope:
        """Where an assignment to a name goes."""
        scope = self.frame.scope
        holder = scope.holder(name)
        if name in scope.shared or how == "declare":
            return scope.shared.get(name, scope)
        is_shared = self.language == "C" or (self.language != "Python" and holder is not self.file)
        outputs = self.frame.function.node.parts[2].parts if self.frame.function else ()
        if holder and is_shared and all(output.text != name for output in outputs):
            return holder
        while scope.parent and not scope.is_function and self.language != "Python":
            scope = scope.parent
        return scope

    def store(self, target: Node, value: Value, how: str = "=") -> None:
        at = target.at
        if target.kind == "list":
            return self._unpack(target, value, how)
        if target.kind in ("name", "field") and self._overwritten(target, value, how):
            return None
        if target.kind == "name":
            names = self.scope_for(target.text, how).names
            if self.language == "C" and how != "declare":
                value = self.converted(names.get(target.text), value, at)
            style = "unpacked" if how == "unpacked" else "assigned"
            value = value if how == "part" else self.christened(target.text, value, at, style)
            self.journal.put(names, target.text, value)
        elif target.kind in ("field", "index", "call"):
            self._store_part(target, value)
        else:
            raise at.error("this cannot be assigned to")
        return None

    def _overwritten(self, target: Node, value: Value, how: str) -> bool:
        """Write into the array that the target holds, where the language does so."""
        is_copied = (
            self.language == "C" and how != "declare" and isinstance(value, np.ndarray | list)
        )
        if how != "fill" and not is_copied:
            return False
        old = self.lazily(target)
        old = old.sized(target.at) if how == "fill" and isinstance(old, Free) else old
        if isinstance(old, np.ndarray) and (how == "fill" or (isinstance(old, Grid) and old.size)):
            self._write(old, [subscripts.ALL] * old.ndim, value, target.at)
        elif isinstance(old, list) and isinstance(value, list):
            self.journal.note(old)
            old[:] = value
        else:
            return False
        return True

    def _unpack(self, target: Node, value: Value, how: str) -> None:
        targets, at = target.parts, target.at
        stars = [n for n, part in enumerate(targets) if part.kind == "spread"]
        if isinstance(value, Unknown):
            items: list[Value] = [value] * len(targets)
        elif isinstance(value, Free) and not value.shape and not stars:
            items = [subscripts.get(value, [n], at) for n in range(len(targets))]
            if self.language == "Python" and value.role != "constant":  # Julia may take fewer.
                value.suggest((len(targets),))
        else:
            items = self.items(value, at)
            for n in stars:
                after = len(items) - (len(targets) - n - 1)
                items[n:after] = [items[n:after]]
            if len(items) < len(targets) or (
                len(items) > len(targets) and self.language == "Python"
            ):
                raise at.error(f"{len(items)} values are unpacked into {len(targets)} names")
        for part, item in zip(targets, items, strict=False):
            part = part.parts[0] if part.kind == "spread" else part
            self.store(part, item, {"=": "unpacked", "paired": "="}.get(how, how))

    def _container(self, node: Node) -> Value:
        """What is about to be written into. MATLAB makes it if it is not there."""
        if self.language != "MATLAB":
            return self.value(node)
        if node.kind == "name":
            return used(self.scope_for(node.text, "=").names.get(node.text))
        owner = self._container(node.parts[0])
        is_field = node.kind == "field" and isinstance(owner, Record)
        is_new = owner is None or (is_field and node.text not in owner.fields and not owner.rest)
        return None if is_new else used(self.value(node))

    def _store_part(self, target: Node, value: Value) -> None:
        at, whole = target.at, self._container(target.parts[0])
        copies = self.language == "MATLAB"
        keys: list[Value] = [target.text]
        if target.kind != "field":
            keys = self.keys([] if whole is None else whole, target.parts[1:])
        if self.language == "C":
            value = self.converted(self._sample(whole, keys[0]), value, at)
        if isinstance(keys[0], str) or (isinstance(whole, Record) and not copies):
            changed: Value = self._with_field(whole, self.key(keys[0], at), value, at)
        elif isinstance(whole, list) or (copies and target.kind == "index" and whole is None):
            changed = list(whole or []) if copies else whole
            self.journal.note(changed)
            changed += [None] * (copies and keys[0] == len(changed))
            try:
                changed[keys[0]] = self.items(value, at) if isinstance(keys[0], slice) else value
            except (IndexError, TypeError, ValueError):
                raise at.error("this list has no such entry") from None
        else:
            changed = whole.sized(at) if isinstance(whole, Free) else whole
            if isinstance(value, Unknown):
                value = terms.flawed(value.error)
            if copies:
                grid = arrays.empty() if whole is None else arrays.as_grid(changed, at)
                changed = subscripts.grown(grid, keys, value, at).view(Grid)
            elif not isinstance(changed, np.ndarray):
                changed = arrays.as_grid(changed, at)
            self._write(changed, keys, value, at)
            if isinstance(whole, Free) and not copies and whole.highest:
                return
            changed = arrays.settled(changed) if changed is not whole else changed
        if changed is not whole:
            self.store(target.parts[0], changed, "part")

    def _sample(self, whole: Value, key: Value) -> Value:
        """A term of the C type that this field or entry has, where that is known."""
        if type(whole) is np.ndarray:  # Eigen's arrays are real.
            return next(whole.flat, None)
        if not isinstance(key, str) or not isinstance(whole, Record | Free):
            return None
        if self.is_integer_field(whole, key):
            return terms.number(0, integer=True)
        return old if isinstance(old := whole.fields.get(key), Term) else None

    def _with_field(self, owner: Value, key: Value, value: Value, at: At) -> Value:
        """Set a field. A MATLAB struct is copied first, as other variables may hold it too."""
        is_object = isinstance(owner, Free) and owner.reason
        if self.language == "MATLAB" and isinstance(owner, Record):
            owner = owner if owner.of else replace(owner, fields=dict(owner.fields))
        elif self.language == "MATLAB" and not is_object:
            owner = Record({}, rest=owner if isinstance(owner, Free) else None)
        if not isinstance(owner, Record | Free | Class):
            raise at.error("this has no fields")
        fields = owner.scope.names if isinstance(owner, Class) else owner.fields
        self.journal.put(fields, key, self.christened(str(key), value, at))
        if key in _MODEL_FIELDS:
            self.seen.models.append(("fields", at, [fields]))
        return owner

    def _write(self, array: np.ndarray, keys: list[Value], value: Value, at: At) -> None:
        for copy, free in self.shapes.slices:
            if np.may_share_memory(copy, array):
                free.whole()  # So it is tried again with a size, and its slices are views.
        self.spend(array.size // 50 + (np.size(value) if isinstance(value, np.ndarray) else 0), at)
        self.journal.note(array)
        subscripts.put(
            array, keys, terms.flawed(value.error) if isinstance(value, Unknown) else value, at
        )

    def spoil(self, value: Value, error: InputError) -> None:
        """Forget what is inside a value that may have been written into."""
        if isinstance(value, np.ndarray | list):
            self.journal.note(value)
            lost: Value = terms.flawed(error)
            value[:] = [self.unknown(error)] * len(value) if isinstance(value, list) else lost
        elif isinstance(value, Free | Record) and value not in self.overrides.values():
            for key in [*value.fields, SPOILED]:
                self.journal.put(value.fields, key, self.unknown(error))

    def spoil_targets(self, statement: Node, error: InputError) -> None:
        """Forget whatever the statement could have assigned."""
        for node in statement.walk(into_functions=False):
            if node.kind in ("assign", "for"):
                self.spoil_target(node.parts[0], error, node.text == "fill")
            elif node.kind == "unknown":
                for target in node.parts:
                    self.spoil_target(target, error, True)

    def spoil_target(self, target: Node, error: InputError, inside: bool = False) -> None:
        if target.kind in ("list", "spread"):
            for part in target.parts:
                self.spoil_target(part, error, inside)
            return
        target, inside = tree.unindexed(target), inside or target.kind in ("index", "call")
        if inside and self.language != "MATLAB" and target.kind in ("name", "field"):
            self.spoil(self.lazily(target), error)
        if target.kind == "field":
            try:
                return self._store_part(target, self.unknown(error))
            except InputError:
                target = tree.root(target)
        if target.kind == "name":
            self.journal.put(
                self.scope_for(target.text, "=").names, target.text, self.unknown(error)
            )
        return None
