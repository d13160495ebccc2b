"""`python -m sadwt_cli` is the `sadwt` command."""

import sys

from .main import main

if __name__ == "__main__":
    sys.exit(main())
