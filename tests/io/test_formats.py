"""A format is one entry in a list."""

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.io import formats
from ssgl_omics.io.samples.metadata import from_frame

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_labels(file):
    _, *pairs = (text.split("=") for _, text in file.lines)
    return from_frame(pd.DataFrame(pairs, columns=["id", "label"]), file.path)


@pytest.fixture
def labels(monkeypatch, save):
    toy = formats.Format("labels", lambda file: file.head[0] == "@labels", samples=read_labels)
    monkeypatch.setattr(formats, "FORMATS", [toy, *formats.FORMATS])
    return save("@labels\r\nb=ill\r\n\r\na=well\r\n".encode("utf-16"), "labels")


def test_a_listed_format_is_decoded_recognized_and_joined(labels, save):
    adata = so.read(save("probe,a,b\nx,1,2\n"), samples=labels)
    assert adata.obs["label"].to_dict() == {"a": "well", "b": "ill"}
    np.testing.assert_array_equal(adata.X, [[1], [2]])


def test_a_file_in_the_wrong_place_is_sent_to_the_right_one(labels, save):
    with pytest.raises(so.InputError, match=r"labels file, not expression data\. .* as samples"):
        so.read(labels)
    gct = save("#1.2\n1\t1\nName\tDescription\ta\nx\tA\t1\n")
    with pytest.raises(so.InputError, match=r"GCT file, not a probe table\. .* as expression data"):
        so.read(gct, probes=gct)
