import errno
import os
import subprocess
import sys

import pytest

import fsmp
from fsmp.cli import main
from fsmp.hosting.storage import Folder, require_store
from fsmp.report import store


def check_life_cycle():
    first, second = store.publish(b"one"), store.publish(b"two")
    assert len(bytes.fromhex(first.id)) == 16 and first.id != second.id
    with pytest.raises(fsmp.InputError, match="secret"):
        store.delete(first.id, second.secret)
    assert store.fetch(first.id) == b"one"
    store.delete(first.id, first.secret)
    with pytest.raises(fsmp.InputError, match="no report"):
        store.fetch(first.id)
    assert store.fetch(second.id) == b"two"


def check_expiry():
    folder = Folder.in_data("checkpoints")
    folder.write("old", b"x")
    folder.prune(days=1)
    assert folder.sizes() == {"old": 1}
    folder.prune(days=-1)
    assert folder.sizes() == {}


def test_in_a_folder():
    check_life_cycle()
    check_expiry()


@pytest.mark.parametrize("kind", ["sftp", "ftp", "zip::s3"])
def test_other_kinds_of_store_are_refused_at_the_start(kind, monkeypatch, capsys):
    monkeypatch.setenv("FSMP_DATA", f"{kind}://user:secret@127.0.0.1/data")
    for command in (["app"], ["study", "--preset", "paper", "--publish"]):
        assert main(command) == 2
        message = capsys.readouterr().err
        assert f'"{kind}" is not supported' in message and "secret" not in message


def test_in_a_bucket(monkeypatch):
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        "FSMP_DATA": "s3://bucket/fsmp",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    try:
        for use in (lambda: store.publish(b"x"), lambda: store.fetch("0" * 32), require_store):
            with pytest.raises(fsmp.InputError, match='bucket "bucket" does not exist'):
                use()
        s3fs.S3FileSystem().mkdir("bucket")
        check_life_cycle()
        assert len(s3fs.S3FileSystem().find("bucket/fsmp/reports")) == 2
        check_expiry()
    finally:
        server.stop()


@pytest.mark.parametrize("report_id", ["", "../x", "*", "A" * 32, "0" * 31, "0" * 32 + "\n"])
def test_malformed_ids(report_id):
    with pytest.raises(fsmp.InputError, match="mistyped"):
        store.fetch(report_id)


def test_the_secret_is_not_stored(data_folder):
    receipt = store.publish(b"one")
    assert not any(receipt.secret.encode() in path.read_bytes() for path in data_folder.glob("*/*"))


def test_a_full_disk_harms_nothing(data_folder, monkeypatch):
    earlier, room = store.publish(b"one"), [True]

    def sync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(fsmp.InputError, match="No space left"):
        store.publish(b"two")
    assert store.fetch(earlier.id) == b"one" and len(list(data_folder.glob("*/*"))) == 2


def test_a_kill_mid_write_leaves_no_half_report(data_folder):
    earlier = store.publish(b"one")
    script = (
        "import os; from fsmp.report import store; c = []; os.fsync = lambda f: os._exit(9) if c "
        "else c.append(1); store.publish(b'two')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert [path.name for path in data_folder.glob("*/*.gz")] == [f"{earlier.id}.json.gz"]


def test_the_cap_is_named(monkeypatch):
    monkeypatch.setenv("FSMP_MAX_STORE_MB", "1")
    store.publish(b"x" * 600_000)
    with pytest.raises(fsmp.InputError, match="FSMP_MAX_STORE_MB"):
        store.publish(b"x" * 600_000)
