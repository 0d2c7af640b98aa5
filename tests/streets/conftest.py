import importlib.util
import os

import pytest

from tests.streets import town


@pytest.fixture(scope="session")
def extract(tmp_path_factory):
    if not importlib.util.find_spec("valhalla"):
        assert not os.environ.get("XROUTE_TEST_MAPS"), 'the extra "maps" should be installed'
        pytest.skip('the extra "maps" is not installed')
    return town.write(tmp_path_factory.mktemp("map") / "town.osm.pbf")


@pytest.fixture(scope="session")
def warm_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def shared_cache(warm_cache, monkeypatch):
    """The town is built once for all the tests, and not into the user's cache."""
    monkeypatch.setattr("xroute.files.streets.tiles.cache_root", lambda: warm_cache)


@pytest.fixture
def cache(shared_cache, tmp_path, monkeypatch):
    """The folder of maps in an empty cache."""
    monkeypatch.setattr("xroute.files.streets.tiles.cache_root", lambda: tmp_path / "cache")
    return tmp_path / "cache/maps"
