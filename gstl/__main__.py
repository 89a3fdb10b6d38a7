"""`python -m gstl`."""

import sys

from gstl.cli import main

sys.exit(main())
