import pytest

from tests.data.files import dataset


@pytest.fixture
def read_file(tmp_path):
    """Writes text or bytes to a file, and reads that with the given keys."""

    def read(content, **keys):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dataset(path, **keys)

    return read
