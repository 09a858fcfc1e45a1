"""The lists after ``inputs:``, ``parameters:`` and the like."""

import re
from dataclasses import replace

from dfl_studio.errors import InputError
from dfl_studio.language import limits
from dfl_studio.language.notation.sentences import Sentence
from dfl_studio.language.notation.tokens import OPERANDS, Token, lone_name, names_in, split


def items(sentence: Sentence) -> list[list[Token]]:
    """The entries of a list, apart by commas, semicolons, "and", or a space before ``name =``."""
    tokens = sentence.right
    if len(tokens) == 1 and tokens[0].kind == "group":
        tokens = tokens[0].items
    marked: list[Token] = []
    for at, token in enumerate(tokens):
        assigned = at + 1 < len(tokens) and tokens[at + 1].kind == "="
        if token.text == "and" or (assigned and marked and marked[-1].kind in OPERANDS):
            marked.append(token.beside(","))
        if token.text != "and":
            marked.append(token)
    return [part for part in split(marked, (",", ";")) if part]


def declared(sentence: Sentence) -> list[tuple[Token, list[Token]]]:
    """Each name of a declaration, with the tokens of its value if it has one."""
    found: list[tuple[Token, list[Token]]] = []
    for item in items(sentence):
        if sentence.kind == "functions":  # r(T) declares r.
            item = [token for token in item if not token.is_group("(")] or item
        end = next((at for at, token in enumerate(item) if token.kind == "="), len(item))
        if end == 0 or end == len(item) - 1:
            raise item[end].error("write a value as: name = value")
        for at, token in enumerate(item[:end]):
            joined = at and not token.gap and "range" not in (token.kind, item[at - 1].kind)
            if token.kind not in ("name", "range") or joined:
                hint = "; write a decimal with a point" if token.kind == "number" and found else ""
                raise token.error(
                    f"a name is expected here; '{sentence.kind}:' lists only names{hint}"
                )
            if token.order:
                raise token.error(f"a derivative cannot be listed under '{sentence.kind}:'")
            found.append((token, item[end + 1 :] if at == end - 1 else []))
    return _with_ranges(found)


def with_inputs(sentences: list[Sentence], names: tuple[str, ...]) -> list[Sentence]:
    """The statements with ``names`` as the inputs, whatever the text declares or sets them to."""
    kept: list[Sentence] = []
    for sentence in sentences:
        if sentence.kind == "parameters":
            others: list[Token] = []
            for token, value in declared(sentence):
                if token.name not in names:
                    others += [token, *([token.beside("="), *value] if value else [])]
                    others.append(token.beside(","))
            sentence = replace(sentence, right=others)
        left = lone_name(sentence.left)
        is_set = left and left.name in names and not left.order and not names_in(sentence.right)
        if sentence.kind != "inputs" and not is_set:
            kept.append(sentence)
    written = [token for sentence in kept for token in names_in(sentence.tokens)]
    listed: list[Token] = []
    for name in dict.fromkeys(names):
        # The name may be the stem of u(1), or one of several letters written together.
        places = [t for t in written if t.name == name] or [t for t in written if name in t.name]
        if not places:
            raise InputError(f"{name} is chosen as an input, but no formula holds it")
        listed += [places[0].beside("name", name), places[0].beside(",")]
    return [Sentence("inputs", listed[0], listed[0].line, right=listed), *kept]


def _with_ranges(found: list[tuple[Token, list[Token]]]) -> list[tuple[Token, list[Token]]]:
    """u1, ..., u4 written out."""
    out: list[tuple[Token, list[Token]]] = []
    for at, (token, value) in enumerate(found):
        if token.kind != "range":
            out.append((token, value))
            continue
        ends = [end.name for end, _ in out[-1:] + found[at + 1 : at + 2]]
        match = re.fullmatch(r"(\w*\D)(\d{1,6}) \1(\d{1,6})", " ".join(ends))
        if not match or not 0 < int(match[3]) - int(match[2]) <= 2 * limits.STATES - len(out):
            raise token.error(
                f"write a range as u1, ..., u4, within the limit of {limits.STATES} names"
            )
        numbers = range(int(match[2]) + 1, int(match[3]))
        out += [(replace(token, kind="name", text=f"{match[1]}{n}"), []) for n in numbers]
    return out
