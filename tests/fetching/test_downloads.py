"""One file from a server that fails in every usual way."""

import errno
import hashlib
import os

import pytest
import rasterio
from faulty_server import serving

import quickpath_core as qp
from quickpath_core.fetching import transfer, web
from quickpath_core.fetching.catalogue import OSM, Remote, people_of
from quickpath_core.fetching.formats import flaw_of
from quickpath_core.fetching.store import NotThere, Store
from quickpath_core.runtime.progress import SILENT, Progress

PEOPLE = people_of("MWI")
ROADS = Remote(OSM, "https://download.geofabrik.de/africa/malawi-latest.osm.pbf", "pbf")
INDEX = Remote(OSM, OSM.address, "json")


def get(server, remote=PEOPLE, progress=SILENT):
    return Store(server.url, None).get(remote, progress)


def is_whole(server, remote=PEOPLE):
    return get(server, remote).read_bytes() == (server.folder / remote.place).read_bytes()


@pytest.mark.parametrize("remote", [PEOPLE, ROADS, INDEX], ids=lambda each: each.format)
@pytest.mark.parametrize("fault", ["cut", "short file", "page", "redirect", 429, 503])
def test_a_passing_fault_is_survived(server, remote, fault):
    server.faults[remote.place] = [fault, fault]
    assert is_whole(server, remote) and len(server.gets(remote.place)) == 3


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("short file", "cut short"),
        ("page", "a web page"),
        ("redirect", "without end"),
        ("silence", "in time"),
        (503, "503"),
        (404, "may have moved"),
        (401, "401"),
    ],
)
def test_a_lasting_fault_names_the_source_and_where_to_put_the_file(server, monkeypatch, fault, cause):
    monkeypatch.setattr(web, "TIMEOUT_S", 0.05 if fault == "silence" else 20)
    server.faults["worldpop"] = [fault] * 20
    with pytest.raises(qp.InputError, match=f"WorldPop.*mwi_pop_2025.*{cause}.*by hand") as caught:
        get(server)
    assert isinstance(caught.value, NotThere) == (fault == 404) and not os.path.exists(caught.value.values["path"])
    with open(caught.value.values["path"], "wb") as file:
        file.write((server.folder / PEOPLE.place).read_bytes())
    server.requests.clear()
    assert is_whole(server) and not server.requests


def test_a_download_goes_on_from_where_it_broke_off_for_as_long_as_it_advances(server):
    size = (server.folder / PEOPLE.place).stat().st_size
    server.faults["worldpop"] = ["cut"] * (web.TRIES + 1)
    assert is_whole(server)
    assert [each["Range"] for each in server.gets("worldpop")][:2] == [None, f"bytes={size // 2}-"]


def test_a_server_that_ignores_ranges_sends_it_all_again(server):
    server.knows_ranges = False
    server.faults["worldpop"] = ["cut"]
    assert is_whole(server)
    server.faults[".pbf"] = ["cut"] * 20
    with pytest.raises(qp.InputError, match="broke off"):
        get(server, ROADS)


def cancel_while_downloading(_, message):
    if "Downloading" in message:
        raise KeyboardInterrupt


@pytest.mark.parametrize("changes", [False, True])
def test_a_cancelled_download_resumes_unless_the_file_has_changed(server, monkeypatch, changes):
    monkeypatch.setattr(transfer, "CHUNK_BYTES", 100)
    with pytest.raises(KeyboardInterrupt):
        get(server, INDEX, Progress(cancel_while_downloading))
    if changes:
        file = server.folder / INDEX.place
        file.write_text(file.read_text().replace("africa", "europe"))
    assert is_whole(server, INDEX)
    assert [each["Range"] for each in server.gets("index")] == [None, "bytes=100-", *[None] * changes]


def test_a_full_disk_is_named_and_not_tried_again(server, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(transfer, "open", full, raising=False)
        with pytest.raises(qp.InputError, match=r"No space left.*Free some space"):
            get(server)
    assert len(server.requests) == 1 and is_whole(server)


def test_the_cache_is_used_while_it_is_whole_and_fresh(server):
    store = Store(server.url, None)
    file = store.get(PEOPLE, SILENT)
    assert store.records[PEOPLE.address]["sha256"] == hashlib.sha256(file.read_bytes()).hexdigest()
    assert "chosen" not in file.name and store.find(PEOPLE, SILENT).is_at_hand
    assert is_whole(server) and len(server.requests) == 1
    file.write_bytes(file.read_bytes()[:-1] + b"?")
    assert is_whole(server) and len(server.requests) == 2
    os.utime(file, (1e9, 1e9))
    assert is_whole(server) and len(server.requests) == 3


@pytest.mark.parametrize("knows_head", [True, False])
def test_the_size_is_known_without_the_file(server, knows_head):
    server.knows_head = knows_head
    assert Store(server.url, None).find(PEOPLE, SILENT).size == (server.folder / PEOPLE.place).stat().st_size
    assert [each["Range"] for each in server.gets("")] == ["bytes=0-0"] * (not knows_head)


def test_a_mirror_cannot_lead_to_another_host_or_to_a_file(server):
    with serving(server.folder) as other:
        for target in (other.url.replace("127.0.0.1", "localhost"), f"file://127.0.0.1{server.folder.as_posix()}"):
            server.faults["worldpop"] = [f"{target}/{PEOPLE.place}"]
            with pytest.raises(qp.InputError, match=r"another host|unsafe"):
                get(server)
        with pytest.raises(qp.InputError, match="known hosts"):
            Remote(OSM, f"https://127.0.0.1:{other.server_address[1]}/{ROADS.place}", "pbf")
    assert not other.requests


@pytest.mark.parametrize("path", ["../secret.pbf", "a/../../b.pbf", "a\\b.pbf", "C:/b.pbf", "%2e%2e/b.pbf", "/b.pbf"])
def test_no_address_leads_out_of_a_mirror(path):
    assert not OSM.serves(f"https://download.geofabrik.de/{path}")


@pytest.mark.parametrize("options", [{}, {"tiled": True}, {"bigtiff": "yes"}, {"endianness": "big", "blockysize": 1}])
def test_any_kind_of_tiff_is_known_to_be_whole_or_not(coast, tmp_path, options):
    with rasterio.open(coast.folder / PEOPLE.place) as source:
        profile = {key: source.profile[key] for key in ("width", "height", "count", "dtype", "crs", "transform")}
        with rasterio.open(tmp_path / "a.tif", "w", **profile, **options) as copy:
            copy.write(source.read())
    content = (tmp_path / "a.tif").read_bytes()
    assert flaw_of(tmp_path / "a.tif", "tif") is None
    for length in (0, 3, 12, 60, 300, len(content) - 1):
        (tmp_path / "a.tif").write_bytes(content[:length])
        assert "cut short" in flaw_of(tmp_path / "a.tif", "tif")


def test_real_files_pass_for_whole(data):
    assert [flaw_of(file, file.suffix[1:]) for file in (*data.rglob("*.pbf"), *data.rglob("*.tif"))] == [None] * 10
