"""Several shops at once, and our own CSV after someone has edited it."""

import pytest

import fsmp
from fsmp.files.read import separate_shops
from fsmp.files.sources.containers import File

SHOP = fsmp.Instance(
    [[3, 4], [5, 6], [7, 8]],
    [1, 2],
    jobs=["A", "B", "C"],
    stages=["Cut", "Weld"],
    due=[9, 20, 30],
    setup_times={"Weld": [1, 2, 3]},
    buffers={"Weld": 1},
    downtime=[("Weld", 1, 5, 9)],
)


def shop_file(name, time):
    return File(name, f"job,Cut,Weld\nmachines,1,2\nA,{time},4\nB,5,6\nC,7,8".encode())


@pytest.mark.parametrize("count", [2, 5])
def test_one_bad_cell_among_several_files_is_named(count):
    files = [shop_file(f"{n}.csv", "3o" if n == 1 else n + 1) for n in range(count)]
    with pytest.raises(fsmp.InputError, match=r'1\.csv, row 3, column "Cut": "3o"'):
        separate_shops(files)


def test_two_files_with_one_name_are_two_instances(tmp_path):
    shops, _ = separate_shops([shop_file("a.csv", 1), shop_file("a.csv", 2)])
    assert sorted(shop.times[0, 0] for shop in shops) == [1, 2]
    for time, folder in enumerate(("easy", "hard"), 1):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.csv").write_bytes(shop_file("", time).data)
    study = fsmp.run_study(fsmp.read_all(sorted(tmp_path.glob("*/a.csv"))), "cds")
    assert study.features()["folder"].tolist() == ["easy", "hard"]


@pytest.fixture
def edited(tmp_path):
    def edited(change, shop=SHOP):
        fsmp.write(shop, tmp_path / "shop.csv")
        first, rest = (tmp_path / "shop.csv").read_text(encoding="utf-8-sig").split("\n", 1)
        return fsmp.inspect(File("shop.csv", f"{first}\n{change(rest)}".encode()))

    return edited


def test_a_renamed_stage_keeps_its_constraints(edited):
    shop = edited(lambda text: text.replace("Weld", "Glue")).instance
    assert shop == SHOP.replace(
        stages=["Cut", "Glue"],
        setup_times={"Glue": [1, 2, 3]},
        buffers={"Glue": 1},
        downtime=[("Glue", 1, 5, 9)],
    )


def test_an_added_or_a_deleted_job_leaves_the_others_their_constraints(edited):
    longer = edited(lambda text: text + "D,1,1,50\n")
    assert longer.instance.jobs == ("A", "B", "C", "D") and '"D" is new' in longer.doubts[0]
    assert [row[1] for row in longer.instance.setup_times][:3] == [1, 2, 3]
    assert (longer.instance.buffers, longer.instance.downtime) == (SHOP.buffers, SHOP.downtime)
    shorter = edited(lambda text: text.replace("B,5,6,20\n", "")).instance
    assert [row[1] for row in shorter.setup_times] == [1, 3]


def test_an_edit_that_cannot_be_followed_never_advises_dropping_the_constraints(edited):
    error = edited(lambda text: text.replace(",due", ",due,note")).error
    assert "holds the shop's constraints, so keep it" in error and "Delete" not in error
