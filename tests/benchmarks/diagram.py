"""How long a text takes to become a diagram, and an edit to become text and wires."""

from timeit import repeat

from dfl_studio.assets import resource
from dfl_studio.diagram import edits
from dfl_studio.diagram.equations import problems
from dfl_studio.diagram.routing import plan
from dfl_studio.diagram.sheet import read_sheet
from dfl_studio.diagram.writing import write


def measure(title, text):
    sheet = read_sheet(text)
    port = sheet.diagram.names("integrator")[0], 0

    def edit():
        diagram = edits.connect(sheet.diagram, port, None)
        return write(sheet, diagram), plan(diagram), problems(diagram)

    reading, editing = (
        1000 * min(repeat(work, number=1, repeat=3)) for work in (lambda: read_sheet(text), edit)
    )
    print(f"| {title} | {len(sheet.diagram.blocks)} | {reading:.0f} ms | {editing:.0f} ms |")


if __name__ == "__main__":
    print("| System | Blocks | Reading | An edit |\n| --- | --- | --- | --- |")
    measure("Quadrotor", next(resource("gallery").glob("??_quadrotor.dfl")).read_text("utf-8"))
    measure("130 states", "\n".join(f"x{n}' = u*sin(x{(n + 1) % 130})" for n in range(130)))
