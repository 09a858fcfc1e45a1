"""File > Export LaTeX."""

from pathlib import Path

from dfl_studio.gui.editor.document import write_atomically
from dfl_studio.gui.jobs import explain
from dfl_studio.gui.notation import sentence
from dfl_studio.gui.widgets.file_dialogs import ask_save_path
from dfl_studio.gui.workbench import Workbench


def install(bench: Workbench) -> None:
    session, document = bench.session, bench.document

    def export() -> None:
        result = session.result
        offer = (document.path.parent if document.path else Path()) / f"{document.stem}.tex"
        path = ask_save_path(bench.window, "Export LaTeX", offer, "LaTeX (*.tex);;All files (*)")
        if path is None or result is None:
            return

        def write() -> None:
            from dfl_studio.export import to_latex

            write_atomically(path, to_latex(result))

        bench.jobs.submit(
            write,
            lambda _: bench.mention(f"Exported {path}"),
            lambda error: bench.complain(sentence(f"{path} was not written: {explain(error)}")),
        )

    action = bench.commands.add(
        "file.export_latex", "&Export LaTeX…", export, keys=["Ctrl+E"], icon="export", group=30,
        tip="Write the result as a LaTeX document",
    )  # fmt: skip
    bench.toolbar.addSeparator()
    bench.toolbar.addAction(action)

    def enable() -> None:
        action.setEnabled(session.result is not None and not session.stale)

    session.result_changed.subscribe(enable)
    session.state_changed.subscribe(enable)
    enable()
