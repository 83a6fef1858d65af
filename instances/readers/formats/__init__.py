"""For each format of workbook, what its cells show beyond their values."""
