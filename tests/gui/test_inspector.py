"""What the inspector says of an object's flag and bounds."""

from dfl_studio import Engine, linearize, parse
from dfl_studio.gui.inspector.object_page import object_page
from dfl_studio.gui.inspector.page import Beside, Facts, Marked, Section, Text, walk
from dfl_studio.gui.inspector.result_page import result_page


def described(user):
    user.wait(lambda: user.session.selection.item is not None and not user.inspector.report.pending)
    return user.inspector.selection


def test_a_failing_ideal_is_written_out_and_an_arrow_is_seen_to_mend_it(user):
    user.pick("unicycle")
    page = described(user)
    shown = ["".join(latex.split()) for latex in user.typeset(page)]
    # The unicycle has an ω of its own, so the form is called η.
    assert r"\eta=\sin\theta\,\mathrm{d}x-\cos\theta\,\mathrm{d}y" in shown
    bracket = r"[X,Y]=-\sin\theta\,\partial_{x}{}+\cos\theta\,\partial_{y}{}\notin\Delta_{1}"
    assert bracket in shown
    assert r"[\mathrm{ad}\,\partial_{v},\mathrm{ad}\,\partial_{\omega}]\notin\Delta_{1}" in shown
    assert "∂" not in user.prose(page) and "What the arrow changed" not in user.sections(page)

    user.bench.controller.extend(0, "v", print, print)
    user.wait(lambda: user.session.selection.item == 1)
    for item in (1, (1, 0)):
        user.session.selection.select(item)
        changed = user.sections(described(user))["What the arrow changed"]
        (level,) = (block for block in changed.blocks if getattr(block, "marked", False))
        assert level.note == "dim 1 → 2  ·  defect 1 → 0"
        (sides,) = (block for block in walk([level]) if isinstance(block, Beside))
        words = [[b.word for b in s if isinstance(b, Marked)] for s in (sides.left, sides.right)]
        assert words == [["does not close"], ["now closes", "new"]]
        assert user.typeset(page)


def test_a_bound_that_does_not_apply_is_not_shown():
    system = parse("inputs: u, v, w\nx' = u\ny' = v\nz' = x*v\na' = w")
    page = list(walk(object_page(Engine(system).summary(), system, pending=True)))
    names = [fact.name for block in page if isinstance(block, Facts) for fact in block.facts]
    names += [block.title for block in page if isinstance(block, Section)]
    assert "Half-rank bound" in names and not any("Forced" in name for name in names)


def test_a_result_typesets_its_brackets_and_names_its_arrows_as_the_graph_does():
    car = parse("inputs: v, u\nx' = v*cos(a)\ny' = v*sin(a)\na' = v*tan(b)\nb' = u")
    page = list(walk(result_page(linearize(car, arrows="pure"))))
    sections = {block.title: block.blocks for block in page if isinstance(block, Section)}
    assert sections["Extended along"][0].latex().replace(" ", "") == "v,v"
    assert r"\partial" in sections["Why"][1].latex()
    assert not any("∂" in block.text for block in page if isinstance(block, Text))
