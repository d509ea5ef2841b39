"""Files to series: tables, periods, transforms."""
