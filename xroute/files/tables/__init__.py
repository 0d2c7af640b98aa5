"""Tables as people save them: CSV, TSV and the workbooks of Excel and LibreOffice."""
