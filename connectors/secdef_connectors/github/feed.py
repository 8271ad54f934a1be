"""The released name of `listing`. Importing it gives that very module."""

import sys

from secdef_connectors.github import listing

sys.modules[__name__] = listing
