"""`python -m quickpath_core` is the same as `quickpath`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
