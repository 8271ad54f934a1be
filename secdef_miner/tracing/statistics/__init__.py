"""What the links from defects to their causes add up to: the share, the bad-fix rate and hotspots."""
