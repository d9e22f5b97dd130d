"""The disflow command, also as python -m disflow."""

import sys

from ._command.main import main

if __name__ == "__main__":
    sys.exit(main())
