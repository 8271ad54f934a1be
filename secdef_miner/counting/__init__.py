"""From records to a series: selection, filters, periods, and warnings about the data."""
