"""Fixtures for the tests of reading."""

import pytest

import sdpbb


@pytest.fixture
def write(tmp_path):
    def write(data, name="g"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    return lambda data, name="g", **settings: sdpbb.read(write(data, name), **settings)
