"""The one clock of syncing and of scheduled runs, so that a test can replay weeks."""

import time


def now() -> float:
    return time.time()
