"""`python -m derive` is the `derive` command."""

import os
import sys

# Python has put the working folder first on the import path, where a stray lark.py would be run in place of Lark.
if not sys.flags.safe_path and sys.path[0] != os.path.dirname(os.path.dirname(__file__)):
    del sys.path[0]

from derive.cli import main

raise SystemExit(main())
