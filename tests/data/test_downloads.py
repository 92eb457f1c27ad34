import io
import shutil
import socket
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from scipy.io import savemat

from har.data.load import download, load, presence
from har.errors import InputError
from tests.datasets.configs import config, write_selfback

HTML = "<!DOCTYPE html><html><body>Too many requests</body></html>"


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch, tmp_path):
    resolve = socket.getaddrinfo

    def only_loopback(host, *rest, **named):
        assert host == "127.0.0.1", f"a test tried to reach {host}"
        return resolve(host, *rest, **named)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("HAR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HAR_DATA", str(tmp_path / "data"))


@pytest.fixture
def served(tmp_path):
    (tmp_path / "served").mkdir()
    return tmp_path / "served"


@pytest.fixture
def mirror(served):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def kept(tmp_path):
    files = (path for folder in ("data", "cache") for path in (tmp_path / folder).rglob("*"))
    return [path for path in files if path.is_file() and path.suffix != ".lock"]


def test_a_dataset_is_downloaded_once_and_read_from_its_nested_archive(tmp_path, served, mirror):
    inner = shutil.make_archive(tmp_path / "inner", "zip", write_selfback(tmp_path / "files"))
    with zipfile.ZipFile(served / "3ab9d72.zip", "w") as outer:
        outer.write(inner, "Datasets/data.zip")
    data = config("selfback_wrist", mirror=mirror)
    assert not presence(data)
    download(data)
    (served / "3ab9d72.zip").unlink()
    download(data)
    assert presence(data)
    assert load(data).fingerprint == load(data | {"root": str(tmp_path / "files")}).fingerprint


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def release_of_2016():
    savemat(buffer := io.BytesIO(), {"acc_data": np.zeros((21_039, 51), np.int8)})
    return zipped("UniMiB-SHAR/data/acc_data.mat", buffer.getvalue())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HTML.encode, "HTML page"),
        (lambda: zipped("a", "b")[:30], "cut short"),
        (lambda: zipped("README", "Moved"), "not the dataset"),
        (release_of_2016, "2016 release"),
        (None, "HTTP 404"),
    ],
)
def test_a_bad_download_is_refused_by_name_and_not_kept(tmp_path, served, mirror, content, message):
    if content:
        (served / "UniMiB-SHAR.zip").write_bytes(content())
    with pytest.raises(InputError, match=message):
        download(config("unimib_af2", mirror=mirror))
    assert not kept(tmp_path)


def test_loading_never_downloads(tmp_path, mirror):
    with pytest.raises(InputError, match="har prepare data=mex"):
        load(config("mex", mirror=mirror))


@pytest.mark.parametrize("name", ["mex.zip", "mex.tar.gz"])
def test_a_page_saved_as_an_archive_is_refused_and_left_to_its_owner(tmp_path, name):
    (tmp_path / name).write_text(HTML)
    with pytest.raises(InputError, match="HTML page"):
        load(config("mex", root=str(tmp_path / name)))
    assert (tmp_path / name).exists() and not kept(tmp_path)


def test_a_tar_archive_is_a_root_and_is_unpacked_again_when_files_go_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.make_archive(tmp_path / "é, x", "gztar", write_selfback(tmp_path / "files"))
    data = config("selfback_wrist", root="~/é, x.tar.gz")
    assert len(load(data).windows) == 8
    next((tmp_path / "cache").rglob("026.csv")).unlink()
    assert len(load(data).windows) == 8
