import sys

import pytest

from popfs.lazy import lazy_imports


def test_a_module_loads_on_first_use(tmp_path, monkeypatch):
    (tmp_path / "late_toy.py").write_text("answer = 42")
    monkeypatch.syspath_prepend(tmp_path)
    with lazy_imports():
        import late_toy
        import no_such_module
    assert "late_toy" not in sys.modules
    assert late_toy.answer == 42
    with pytest.raises(ImportError):
        no_such_module.anything()
