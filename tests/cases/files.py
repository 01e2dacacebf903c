"""A small clean case, as text and as files with some tables replaced."""

import csv
import io

import openpyxl
import pytest

from airhaul.cases.files.reader import read_case
from airhaul.errors import InputError

CLEAN = {
    "bases": "base,name,lat,lon\nA,Alpha,40,-100\nB,Bravo,41.5,-90\nC,Charlie,35,-95\n",
    "aircraft": "aircraft,capacity,fixed_rate,variable_rate\nbig,5000,2.5,0.001\nsmall,900,1,0\n",
    "routes": "route,aircraft,stops\nR1,big,A B C A\nR2,small,A C A\n",
    "demand": "origin,destination,amount\nA,B,1234\nB,C,20.5\nC,A,7\n",
}


def write(folder, **tables):
    """The clean case in `folder`. A table may be text, bytes, or None to leave it out."""
    folder.mkdir(exist_ok=True)
    for name, content in (CLEAN | tables).items():
        if content is not None:
            data = content.encode() if isinstance(content, str) else content
            (folder / f"{name}.csv").write_bytes(data)
    return folder


def workbook(**tables):
    """The clean case as a workbook. A table may be a list of rows, or None to leave it out."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (CLEAN | tables).items():
        if isinstance(rows, str):
            rows = [map(_typed, row) for row in csv.reader(io.StringIO(rows))]
        if rows is not None:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
    return book


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_case(path, **options)
    return str(caught.value)


def amounts(case):
    return [row.amount for row in case.demand]


SHUTTLE = {
    "bases": None,
    "aircraft": "aircraft,capacity,fixed_rate,variable_rate,speed\nJet,10000,1,0,500\n",
    "routes": "route,aircraft,stops\nfast,Jet,N S N\n",
    "demand": "origin,destination,amount\nN,S,8000\n",
    "distances": "origin,destination,distance\nN,S,1000\n",
}


def shuttle(folder, **tables):
    """A case of one route between two bases without coordinates, with some tables replaced."""
    return write(folder, **(SHUTTLE | tables))
