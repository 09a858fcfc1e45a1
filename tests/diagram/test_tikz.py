"""The block diagram, through pdflatex."""

import re
from dataclasses import replace

import sympy as sp

from dfl_studio import Compensator, linearize, load, parse
from dfl_studio.assets import resource
from dfl_studio.export.diagram_tikz import to_diagram_tikz
from tests.export.pdflatex import article, assert_fits


def solved(name):
    return linearize(load(next(resource("gallery").glob(f"??_{name}.dfl"))))


def test_the_unicycle_s_figure_has_its_blocks_in_order():
    figure = to_diagram_tikz(solved("unicycle"))
    assert figure.count(r"\(\int\)") == 4  # Three states, and one more on the speed.
    nodes = re.findall(r"\\node.* at \((-?\d+),-?\d+\) \{(.*)\};", figure)
    across = {text: int(x) for x, text in nodes}
    assert across["Precompensator"] < across[r"\(z_{1}\)"] < across["Plant"] < across[r"\(v\)"]
    assert r"\cos" in figure and r"\sin" in figure


def test_figures_compile_and_fit_the_page(tmp_path):
    names = ("unicycle", "coupled_unicycles_1", "pvtol", "quadrotor", "ball_and_beam")
    results = [solved(name) for name in names]
    results.append(linearize(parse("name: 5% & #\ninputs: é_a\nx_b_c' = é_a/x_b_c")))
    v, omega, z, w, x = sp.symbols("v omega z1 w1 x")
    implicit = Compensator((z,), (w, omega), {z: w}, {omega: omega}, (v + x * sp.sin(v) - z,))
    results.append(replace(results[0], compensator=implicit))
    for two_column in (False, True):
        figures = "\n\\clearpage\n".join(to_diagram_tikz(r, two_column) for r in results)
        document = article(figures, "amsmath,tikz", "505pt" if two_column else "345pt")
        if two_column:
            document = document.replace("{article}", "[twocolumn]{article}")
        assert_fits(document, tmp_path)
