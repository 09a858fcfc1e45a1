"""The entry point of the self-contained application."""

import os
import sys

from dfl_studio.cli import main

if sys.platform == "linux":
    # PyInstaller points this at the bundled libraries, which would break the system's pdflatex.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original
    # Our own child process must then set it afresh.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

if sys.argv[1:] == ["--self-check"]:
    import self_check

    self_check.main()
else:
    sys.exit(main())
