"""Writing rows as the files that people save."""

import csv
import io

import openpyxl


def table(lines, separator=",", end="\r\n"):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator=end).writerows(lines)
    return output.getvalue()


def workbook(*sheets, **named_sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for name, lines in [*((None, lines) for lines in sheets), *named_sheets.items()]:
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(output)
    return output.getvalue()


def save(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
