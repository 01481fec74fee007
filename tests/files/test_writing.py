import pytest

from launchcola.errors import InputError
from launchcola.files.writing import atomic_file, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "new" / "out.txt"
    write_text(path, "old")
    with pytest.raises(RuntimeError), atomic_file(path) as file:
        file.write(b"half")
        raise RuntimeError
    assert [p.read_bytes() for p in path.parent.iterdir()] == [b"old"]


def test_a_place_that_cannot_be_written(tmp_path):
    write_text(tmp_path / "file", "")
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "file" / "below", "")
