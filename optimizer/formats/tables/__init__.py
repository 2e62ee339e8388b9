"""From the cells of a CSV file or a workbook to values, and back."""
