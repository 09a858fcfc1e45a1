"""Records, lists, texts, and functions that take functions."""

import re

import numpy as np

from dfl_studio.language.programs.library.table import counts, knows
from dfl_studio.language.programs.machine import arrays, subscripts, terms
from dfl_studio.language.programs.machine.calls import Call
from dfl_studio.language.programs.machine.terms import Term
from dfl_studio.language.programs.machine.values import (
    Class,
    Closure,
    Free,
    Native,
    Record,
    Scope,
    Unknown,
    Value,
    used,
)


@knows("dict Dict struct SimpleNamespace ComponentArray ComponentVector LVector OrderedDict")
def _record(call: Call, *values: Value, **named: Value) -> Value:
    machine = call.machine
    if call.name == "struct":
        pairs = list(zip(values[::2], values[1::2], strict=True))
    elif len(values) == 1 and isinstance(values[0], Record):
        pairs = list(values[0].fields.items())
    elif values and call.home != "Julia":
        pairs = machine.items(values[0], call.at)
    else:
        pairs = list(values)
    keyed = {machine.key(key, call.at): value for key, value in pairs} | named
    return machine.record(
        {k: machine.christened(str(k), v, call.at) for k, v in keyed.items()}, call.at
    )


@knows("namedtuple")
def _named_tuple(call: Call, name: str, fields: Value, defaults: Value = ()) -> Value:
    slots = re.findall(r"\w+", fields) if isinstance(fields, str) else list(fields)
    return Class(name, Scope(dict(zip(slots[::-1], defaults[::-1], strict=False))), [], slots)


@knows("construct")
def _construct(call: Call, name: str, *values: Value, **named: Value) -> Value:
    """A C variable of a type that is neither a number nor Eigen's."""
    kind = call.machine.lookup(name, call.at)
    if isinstance(kind, Class):
        return call.machine.construct(kind, list(values), named, call.at)
    if len(values) == 1 and isinstance(values[0], np.ndarray):
        return values[0].copy()
    if not values and call.machine.frame.depth:  # A vector whose type is declared elsewhere.
        return call.machine.output(call.at)
    return call.machine.foreign(name, list(values), call.at, 1)


def _holds(record: Record | Free, key: str) -> bool:
    is_inherited = isinstance(record, Record) and record.of and record.of.member(key) is not None
    return bool(key in record.fields or is_inherited)


@knows(".get getattr get")
def _get(call: Call, record: Value, key: str, default: Value = None) -> Value:
    """A record that the file does not give has only its defaults."""
    if default is None or _holds(record, key) or getattr(record, "role", "constant") != "constant":
        return call.machine.member(record, key, call.at)
    value = terms.named(key, default, call.at, "weak") if isinstance(default, Term) else default
    return call.machine.known(key, value, call.at, True)


@knows("isfield hasattr haskey isprop")
def _has(call: Call, record: Value, key: str) -> Value:
    if isinstance(record, Free) and record.role != "constant":
        raise TypeError  # The caller decides whether it is a number or an array.
    if isinstance(record, Free):
        call.machine.note_absent(record, key, call.at)
    return terms.number(_holds(record, key))


@knows("isa isnumeric")
def _is_a(call: Call, value: Value, kind: Value = "numeric") -> Value:
    """A state, an input or a constant that is not given counts as a number."""
    kinds = {"function_handle": Closure | Native, "numeric": Term | np.ndarray | Free}
    return terms.number(isinstance(used(value), kinds[kind]))


@knows(".pop")
def _pop(call: Call, holder: Value, *given: Value) -> Value:
    if isinstance(holder, list):
        call.machine.journal.note(holder)
        return holder.pop(*counts(call, *given))
    value = _get(call, holder, *given)
    call.machine.journal.note(holder.fields, given[0])
    holder.fields.pop(given[0], None)
    return value


@knows("exist")
def _exists(call: Call, name: str, kind: str = "var") -> Value:
    holder = call.machine.frame.scope.holder(name)
    if kind != "var":
        raise TypeError
    return terms.number(bool(holder) and not isinstance(holder and holder.names.get(name), Unknown))


@knows("isnothing callable strcmp strcmpi isequal")
def _test(call: Call, value: Value, other: Value = None) -> Value:
    if call.name == "callable":
        return terms.number(isinstance(value, Closure | Native))
    if call.name == "strcmpi":
        value, other = value.lower(), other.lower()
    if isinstance(value, np.ndarray) and np.shape(value) != np.shape(other):
        return terms.FALSE
    return call.machine.builtin(
        "all", [call.machine.operate("==", [value, other], call.at)], call.at
    )


@knows(".items .keys .values")
def _contents(call: Call, record: Record) -> Value:
    if not isinstance(record, Record):
        raise TypeError
    pairs = [[key, value] for key, value in record.fields.items()]
    return pairs if call.name == ".items" else [pair[call.name == ".values"] for pair in pairs]


@knows(".update setattr .setdefault")
def _update(call: Call, record: Value, *given: Value, **named: Value) -> Value:
    machine = call.machine
    if call.name == ".update":
        named = (given[0].fields if given else {}) | named
    elif call.name == "setattr" or given[0] not in record.fields:
        named = {given[0]: given[1]}
    for key, value in named.items():
        machine.journal.put(record.fields, key, machine.christened(str(key), value, call.at))
    return record.fields[given[0]] if call.name == ".setdefault" else None


@knows(".append .extend push! append! .push_back")
def _extend(call: Call, items: Value, *values: Value) -> Value:
    if isinstance(items, Free):  # A log that is kept elsewhere.
        return None
    if not isinstance(items, list):
        call.machine.spoil(
            items, call.at.error("growing this array is not read; make it at its full size")
        )
        return None
    call.machine.journal.note(items)
    items += (
        call.machine.items(values[0], call.at) if call.name in (".extend", "append!") else values
    )
    arrays.check_size([len(items)], call.at)
    return items


def _rows(call: Call, values: tuple[Value, ...]) -> list[list[Value]]:
    return list(map(list, zip(*(call.machine.items(v, call.at) for v in values), strict=False)))


@knows("zip enumerate reversed deal")
def _iterate(call: Call, *values: Value, start: Value = None) -> Value:
    if call.name == "deal":
        return list(values) * call.wanted if len(values) == 1 else list(values)
    if call.name == "zip":
        return _rows(call, values)
    items = call.machine.items(values[0], call.at)
    given = counts(call, *values[1:], *[start] * (start is not None))
    if call.name == "reversed":
        return items[::-1]
    first = given[0] if given else call.machine.shapes.first
    return [[terms.number(n), item] for n, item in enumerate(items, first)]


@knows("join_text str num2str string")
def _text(call: Call, *parts: Value) -> Value:
    return "".join(part if isinstance(part, str) else str(counts(call, part)[0]) for part in parts)


@knows("map broadcast arrayfun applyfunc")
def _map(call: Call, function: Value, *values: Value) -> Value:
    machine, at = call.machine, call.at
    if call.name == "applyfunc":
        function, values = values[0], (function,)
    if call.name == "map" and call.home != "Julia":
        return [machine.call(function, row, {}, at) for row in _rows(call, values)]
    arrays_given = [arrays.as_grid(v, at) if isinstance(v, list) else v for v in values]
    return arrays.entrywise(
        lambda *row: arrays.scalar(machine.call(function, list(row), {}, at), at), arrays_given, at
    )


@knows("partial feval")
def _partial(call: Call, function: Value, *first: Value, **fixed: Value) -> Value:
    if call.name == "feval":
        function = call.machine.lookup(function, call.at) if isinstance(function, str) else function
        return call.machine.call(function, list(first), {}, call.at, call.wanted)
    return Native(
        lambda given, named, at: call.machine.call(function, [*first, *given], fixed | named, at)
    )


@knows("super")
def _super(call: Call, *_: Value) -> Value:
    frame = call.machine.frame
    this = next(iter(frame.scope.names.values()))
    owner = frame.function.owner if frame.function else None
    if owner and owner.bases:
        return Record(this.fields, owner.bases[0])
    return call.machine.free("base", call.at)


@knows("updated")
def _updated(call: Call, array: Value, keys: list[Value], how: str, value: Value) -> Value:
    """JAX's a.at[i].set(v)."""
    result, at = arrays.sized(array, call.at).copy(), call.at
    keys = [subscripts.subscript(key, 0, at) for key in keys]
    if how == "add":
        value = call.machine.operate("+", [subscripts.get(result, keys, at), value], at)
    subscripts.put(result, keys, value, at)
    return result
