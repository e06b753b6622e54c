import pytest

import mesa_tipping as mt


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads it back."""

    def save_and_read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mt.read_series(path, **options)

    return save_and_read
