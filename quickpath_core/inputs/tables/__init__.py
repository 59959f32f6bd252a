"""Reading tables as people save them: CSV files, spreadsheets, and the numbers and points in them."""
