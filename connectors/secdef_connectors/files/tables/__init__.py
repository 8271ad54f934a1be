"""Reads tables, whose columns must first be recognised.

`layout` finds the header and each column's role. Then `issue_table` reads a table with a row per issue, and
`count_table` one of counts or failure times. `reading` drives both, and `sheets` does so for a workbook.
"""
