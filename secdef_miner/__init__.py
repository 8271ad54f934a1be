"""Secondary defects and reliability metrics from issue trackers."""
