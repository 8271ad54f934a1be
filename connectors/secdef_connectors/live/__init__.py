"""What the live connectors share: retries, rate limits, paging and the cache."""
