"""`python -m fastarchive`."""

import sys

from .cli import main

sys.exit(main())
