"""The looks of `replay.looks` as TikZ's colours and styles."""

from dfl_studio.replay.looks import ARROWS, NODES, ArrowKind, NodeKind

#: The window's colours, which a picture and its legend need before them.
COLOURS = "\n".join(
    rf"\definecolor{{dfl{colour.name}}}{{HTML}}{{{colour.light[1:].upper()}}}"
    for colour in dict.fromkeys(look.colour for table in (ARROWS, NODES) for look in table.values())
)


def _line(width: float, dashes: tuple[float, ...]) -> str:
    points = 0.4 * width
    lengths = (f"{'off' if i % 2 else 'on'} {points * dash:.1f}pt" for i, dash in enumerate(dashes))
    return f"line width={points:.2f}pt" + f", dash pattern={' '.join(lengths)}" * bool(dashes)


def arrow_style(kind: ArrowKind) -> str:
    look = ARROWS[kind]
    return f"dfl{look.colour.name}, {_line(look.width, look.dashes)}"


def node_style(kind: NodeKind) -> str:
    look = NODES[kind]
    colour = f"dfl{look.colour.name}"
    style = f"draw={colour}, fill={colour}!{100 * look.fill:.0f}, {_line(1.4, look.dashes)}"
    return (
        style
        + ", text=white" * (look.fill == 1)
        + ", rounded corners=3pt" * (look.shape != "square")
    )


def mark(kind: ArrowKind) -> str:
    look = ARROWS[kind]
    sign = (
        rf"\makebox[5pt]{{\color{{white}}\tiny\rule[-1.2pt]{{0pt}}{{5pt}}\smash{{\({look.tex}\)}}}}"
    )
    return rf"{{\fboxsep=0.6pt\colorbox{{dfl{look.colour.name}}}{{{sign}}}}}\," * bool(look.tex)
