import warnings

import openpyxl
import pytest

from glasso_lib import read_table


@pytest.fixture
def read_content(tmp_path):
    """Return a function that saves text, bytes or a workbook, and reads it back.

    It suppresses the warning that lists the notes. Any other warning is an error.
    """

    def write_and_read(content, name="table.csv", **options):
        path = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", "Reading", UserWarning)
            return read_table(path, **options)

    return write_and_read
