"""Shows a result: in a terminal, as pictures, as a page and as a workbook."""
