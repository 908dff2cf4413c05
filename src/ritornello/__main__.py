"""`python -m ritornello` is the `ritornello` command."""

import sys

from ritornello.cli import main

if __name__ == "__main__":
    sys.exit(main())
