"""The patterns that the scanner looks for."""

import re

_SPELLINGS = {
    "name": "name|title",
    "inputs": "inputs?|controls?|control inputs?",
    "states": "states?|state variables",
    "parameters": "parameters?|params?|constants?",
    "signals": "signals?",
    "functions": "functions?",
    "algebraic": "algebraic|multipliers?",
    "constraint": "constraints?",
    "point": "point|operating point",
    "suggest": "suggest|suggestions?|outputs?",
    "lagrangian": "lagrangian",
    "coordinates": "(?:generali[sz]ed )?coordinates?",
    "forces": "(?:generali[sz]ed )?forces?",
    "caveat": "caveat",
    "layout": "layout",
    "block": "block",
    "wire": "wire",
    "simulate": "simulate",
    "plan": "plan",
    "heading": "equations|dynamics|system|model",
}
KEYWORDS = tuple(_SPELLINGS)
#: Lines whose payload is not mathematics.
VERBATIM = ("name", "caveat", "layout", "block", "wire", "simulate", "plan")

KEYWORD = re.compile(
    "(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _SPELLINGS.items()) + r")\s*:(?!=)", re.I
)
LOOSE_KEYWORD = re.compile(
    r"(?:(?P<inputs>inputs)|(?P<states>states)|(?P<parameters>parameters))"
    r"(?:\s*:?=(?=[\s\[({]*(?:[^\W\d]|\\))|\s+(?=[^\W\d]))|(?P<let>let)\s+(?=[^\W\d]|\\)",
    re.I,
)
# A function's header, around equations that are no code.
HEADER = re.compile(r"(?:function\s+(?:[\w, \[\]]+=\s*)?|def\s+)\w+\s*\([^()]*\):?")
_END = r"(?=\s*(?:[;#%]|$))"
# Statements that only set a program up.
SET_UP = re.compile(
    rf"""(?: import\s+[\w., ]+ | from\s+[\w.]+\s+import\s+[\w*, ]+ | using\s+[\w, ]+
      | (?:syms|global)\s+[\w() ]+ | (?:clear|close)(?:\ all|vars)? | clc | end(?:function)?
      | restart:? | with\(\w+\):? | Clear(?:All)?\[[^\]]*\] | '''\w* (?#a Markdown fence)
      | [\w, ()]{{1,400}}=\s*(?:\w+\.)*(?:symbols|Symbol|dynamicsymbols|Function|sym)
        \(\s*r?'[^#;]*\)
      | [\w, ]{{1,400}}=\s*(?:\w+\.)*dynamicsymbols\._t
    ){_END}
    | >>>?\s | In\s?\[\d+\]:=? | \(\d{{1,3}}[a-z]?\)\s+(?=[^\W\d]|\\) | \d{{1,3}}\)\s
    | (?:(?:const|double|float|auto|var|local)\s+)+(?=\w+\s*=)
    | (?:[Ww]here|[Ww]ith|and)\s+(?=[^\W\d]|[\\$]) | (?:[Ww]here|[Ww]ith|and):?$""",
    re.X,
)
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_MARKS = "\u0302-\u0304\u0307\u0308\u20db\u20dc"
TOKEN = re.compile(
    rf"""(?P<space>[ \t]+)
    | (?P<module>(?:np|numpy|jnp|sp|sym|sympy|smp|sm|math|torch|ca|casadi|scipy|Math)
        \.(?:linalg\.)?(?=[A-Za-z])|std::)
    | (?P<entry>(?P<record>\w{{1,20}})\[\s*'+(?P<key>[A-Za-z]\w{{0,99}})'+\s*\])
    | (?P<name>[^\W\d_](?:[^\W_]|[{_MARKS}]|_(?![{{\\]))*)
    | (?P<number>(?:[0-9]+\.[0-9]*[dD][-+]?[0-9]+)
        | (?:[0-9]+(?:_[0-9]{{3}})*(?:\.(?![*/^]|\.)[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
    | (?P<block>\(\*|/\*|%\{{\s*$)
    | (?P<comment>\#|%|//)
    | (?P<dots>\.\.\.?|\\[lc]?dots\b)
    | (?P<continuation>\\\s*$)
    | (?P<row>\\\\\*?(?:\[\s*-?[\d.]+\s*[a-z]{{2}}\s*\])?|\\(?:cr|newline)\b)
    | (?P<wolfram>\\\[(?:Curly)?(?P<letter>[A-Z][A-Za-z]+)\])
    | (?P<thin>\\[,;: ]|\\(?:thin|med|thick|en)space\b|\\hspace\*?{_BRACED})
    | (?P<wide>\\q?quad(?![A-Za-z]))
    | (?P<bar>\\left\s*(?:\||\\l?vert)|\\lvert)
    | (?P<rab>\\right\s*(?:\||\\r?vert)|\\rvert)
    | (?P<layout>\\(?:label|tag\*?|[hv]?phantom|vspace\*?|color)\s*{_BRACED}
        | \\(?:documentclass|usepackage)(?:\[[^\]]*\])?{_BRACED} | \\!
        | \\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])(?:\s*\.)?
        | \\(?:nonumber|notag|displaystyle|textstyle|limits|nolimits|rm|bf|it|small
            |footnotesize|scriptsize|allowdisplaybreaks|IEEE(?:yes|no)(?:sub)?number)(?![A-Za-z]))
    | (?P<mathmode>\\[\[\]()]|\$(?![0-9]\s*\))\$?)
    | (?P<command>\\(?:[A-Za-z]+\*?(?<!\*)|[{{}}_]))
    | (?P<subscript>_[0-9]+)
    | (?P<operator>\*\*|\.[*/^']|==|:=|->|[-+*/^=,;()\[\]{{}}'_&|.:@$°~])
    | (?P<other>.)""",
    re.X,
)
KINDS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "==": "=", ":=": "=", ".'": "transposed"}
BLOCK_ENDS = {"(*": "*)", "/*": "*/", "%{": "%}"}
# After an operand, this is more likely the right operand of % or // than a comment.
OPERAND = re.compile(
    r"\s*(?:(?:[\d.]+|pi|[A-Za-z]\d*)\s*(?:$|[-+*)]\W*(?:\w{1,5}\b\W*)*$)"
    r"|\w+\s*[+*]\s*\w+\s*$|\(\s*[\d.]+\s*\*[^=]*$)"
)
LINE_END = re.compile("\r\r?\n|[\n\r\x0b\x85\u2028\u2029]")
