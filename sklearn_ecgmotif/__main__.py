"""``python -m sklearn_ecgmotif``."""

import sys

from .cli import main

sys.exit(main())
