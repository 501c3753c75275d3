from numba.core import caching

from gaitarray.core.compiling import compiled
from tests.command import ROOT


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    kernel = compiled()(lambda x: x + 1)
    assert kernel(1) == 2 and kernel.stats.cache_path is None


def test_no_kernel_asks_for_a_cache_itself():
    asking = [path.name for path in (ROOT / "gaitarray").rglob("*.py") if b"cache=True" in path.read_bytes()]
    assert asking == ["compiling.py"]
