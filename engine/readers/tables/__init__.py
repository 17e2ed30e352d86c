"""From the bytes of a text file or workbook to named columns of numbers."""
