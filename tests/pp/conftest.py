import anndata
import pytest


@pytest.fixture(autouse=True)
def writable_names():
    """Under pandas 3, names are nullable strings, which anndata writes only on request."""
    with anndata.settings.override(allow_write_nullable_strings=True):
        yield
