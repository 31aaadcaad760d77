"""Labelled blocks on the sheets of an xlsx workbook."""

from smp_gui.files.models.blocks import Labelled
from smp_gui.files.models.sheet_blocks import in_sheets
from smp_gui.files.models.source import Source
from smp_gui.files.sheets.workbook import is_workbook, workbook_sheets


def owns(source: Source) -> bool:
    return is_workbook(source.data)


def read(source: Source) -> Labelled:
    return in_sheets(workbook_sheets(source.data))
