"""The colours of the light and the dark theme."""

from dataclasses import dataclass

from PySide6.QtGui import QColor


@dataclass(frozen=True)
class Theme:
    """The hues follow Okabe and Ito's palette, which colour-blind viewers can tell apart."""

    window: str
    paper: str
    #: A shade off ``paper``, for stripes and cards.
    shade: str
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    good: str
    warning: str
    bad: str
    #: Hues for plots and diagrams. The graph's own are in `replay.looks`.
    optimal: str
    frontier: str
    tie: str
    pruned: str
    #: For the roles of names, in the editor and its preview.
    state: str
    input: str
    parameter: str
    keyword: str


LIGHT = Theme(
    window="#eef0f3", paper="#ffffff", shade="#f5f7fa", border="#ccd2da", text="#1b2129",
    muted="#566170", accent="#0067a5", selection="#d6e8f7", good="#00775a", warning="#8f5a00",
    bad="#b3261e", optimal="#d55e00", frontier="#0072b2", tie="#b8609a", pruned="#949ca8",
    state="#0067a5", input="#b34a00", parameter="#00775a", keyword="#8d3f77",
)  # fmt: skip
DARK = Theme(
    window="#262b33", paper="#191d23", shade="#1f242b", border="#414956", text="#e8ebf0",
    muted="#a3adbb", accent="#6cbcf0", selection="#274560", good="#3fd0a4", warning="#f0bd55",
    bad="#ff8f87", optimal="#ff9d3c", frontier="#56b4e9", tie="#dc93bd", pruned="#727c8a",
    state="#6cbcf0", input="#ffa857", parameter="#3fd0a4", keyword="#dc93bd",
)  # fmt: skip


def blend(colour: str, ground: str, share: float) -> QColor:
    """``share`` of ``colour`` over ``ground``. Opaque, since translucent paint is slower."""
    top, bottom = QColor(colour), QColor(ground)
    return QColor.fromRgbF(
        share * top.redF() + (1 - share) * bottom.redF(),
        share * top.greenF() + (1 - share) * bottom.greenF(),
        share * top.blueF() + (1 - share) * bottom.blueF(),
    )
