import os
from pathlib import Path

import pytest

from popfs.errors import PopfsError
from popfs.fuse.prerequisites import explaining_failure


@pytest.mark.parametrize(
    ("printed", "cause"),
    [(b"\nfusermount3: no way\nmore\n", "fusermount3: no way"), (b"", "failed")],
)
def test_what_libfuse_prints_is_the_cause(monkeypatch, capfd, printed, cause):
    monkeypatch.delattr(os, "memfd_create", raising=False)  # conda-forge's Pythons have none.
    refusal = pytest.raises(PopfsError, match=rf"FUSE refused to mount \({cause}\)")
    with refusal, explaining_failure(Path("/mnt")):
        os.write(2, printed)
        raise RuntimeError("failed")
    os.write(2, b"after")
    assert capfd.readouterr().err == "after"
