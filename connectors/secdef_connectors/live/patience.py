"""The released name of `retrying`. Importing it gives that very module."""

import sys

from secdef_connectors.live import retrying

sys.modules[__name__] = retrying
