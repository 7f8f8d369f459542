import time

import pytest

import fsmp
from fsmp.hosting import work_store
from fsmp.hosting.work_store import Item, WorkStore

ITEM = Item("1", "shop", "Mine", "")


def test_work_belongs_to_its_key_which_is_not_stored(data_folder):
    key = work_store.new_key()
    own, other = WorkStore(key), WorkStore(work_store.new_key())
    item = own.write(ITEM, {"work": b"plan"})
    assert (own.items(), own.read(item, "work")) == ([item], b"plan")
    assert (other.items(), other.read(item, "work")) == ([], None)
    other.delete(item)
    own.rename(item, "Week 9")
    assert [each.title for each in own.items()] == ["Week 9"]
    files = list((data_folder / "work").iterdir())
    assert not any(key in path.name or key.encode() in path.read_bytes() for path in files)
    own.delete(item)
    assert not list((data_folder / "work").iterdir())


def test_work_expires_unless_it_is_used_and_goes_when_saving_is_off(monkeypatch, data_folder):
    own, began = WorkStore("a"), time.time()
    used = own.write(ITEM, {"work": b"x"})
    own.write(Item("2", "shop", "Old", ""), {"work": b"x"})
    monkeypatch.setattr(time, "time", lambda: began + 20 * 86400)
    own.touch(used)
    monkeypatch.setattr(time, "time", lambda: began + 40 * 86400)
    work_store.expire()
    assert [item.title for item in own.items()] == ["Mine"] and own.read(used, "work") == b"x"
    assert len(list((data_folder / "work").iterdir())) == 2
    monkeypatch.setenv("FSMP_KEEP_WORK_DAYS", "0")
    work_store.expire()
    assert not work_store.is_on() and not list((data_folder / "work").iterdir())


@pytest.mark.parametrize("cap", ["FSMP_MAX_VISITOR_MB", "FSMP_MAX_WORK_MB"])
def test_a_cap_refuses_and_keeps_what_was_saved(cap, monkeypatch):
    monkeypatch.setenv(cap, "0.01")
    own = WorkStore("a")
    item = own.write(ITEM, {"work": b"first"})
    with pytest.raises(fsmp.InputError, match=cap):
        own.write(item, {"work": bytes(20_000)})
    assert own.read(item, "work") == b"first"
