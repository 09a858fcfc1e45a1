"""``python -m dfl_studio`` is the ``dfl-studio`` command."""

import sys

from dfl_studio.cli import main

if __name__ == "__main__":
    sys.exit(main())
