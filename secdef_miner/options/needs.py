"""What an option needs in order to have an effect. Each option, or its whole group, declares this."""

from enum import Flag, auto


class Need(Flag):
    """A condition that a run may fail to meet. An option that declares several needs all of them."""

    NOTHING = 0

    # The command
    REPORT = auto()  # a report, and not the availability alone
    ANALYSIS = auto()  # figures are worked out, and not just records listed

    # The kind of source
    SOURCE = auto()  # a source is read at all
    RECORDS = auto()  # it holds single issues or fixes, and not just numbers
    ISSUES = auto()  # it is a tracker or its export, and not a git repository
    SAVED_DATA = auto()  # it does not say itself when it was last observed
    LIVE_TRACKER = auto()
    JQL = auto()
    NETWORK = auto()  # a tracker is asked, or a repository cloned

    # The kind of file
    FILE = auto()
    TEXT = auto()
    TABLE = auto()
    WORKBOOK = auto()
    ROW_PER_ISSUE = auto()
    AMBIGUOUS_DATES = auto()  # it has dates, in a format that may leave their order or year open
    DATES_WITHOUT_YEAR = auto()

    # Selecting and tracing
    BUG_RULE = auto()  # bugs are picked from among the issues
    ISSUE_TO_EXCLUDE = auto()  # an issue has a label, resolution or status that --exclude names
    CONFIDENTIAL_ISSUE = auto()
    CAUSE_LINK = auto()  # recorded causes are used, and an issue has a link that --cause-link names
    SUBJECTS = auto()  # the subjects of changes are known, from commits or from pull requests
    CODE = auto()
    BLAME = auto()

    # Estimates and models
    ENOUGH_DATA = auto()
    CURVE_ESTIMATE = auto()
    SECONDARY_ESTIMATE = auto()  # an estimate of secondary defects feeds the modified models
    FORECAST = auto()
    CURRENT_FIT = auto()  # a fit holds up to the last interval
    ALL_COSTS = auto()
    START_INTERVAL = auto()  # there are counts, and they reach the interval that is named
    RANDOM_NUMBERS = auto()

    # System availability
    AVAILABILITY = auto()
    FITTED_SOFTWARE = auto()  # B or K comes from a fit
    FITTED_RATE = auto()  # K comes from a fit
    SIMULATION = auto()
