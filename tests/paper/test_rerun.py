import pytest

import fsmp
from fsmp.paper import printed
from fsmp.paper.claims import judge
from fsmp.paper.rerun import Rerun, main_design
from fsmp.study.running import StudyRun


@pytest.mark.parametrize("seed", [1, 2, 2027])
def test_the_printed_tables_reproduce(seed):
    rerun = Rerun(fsmp.run_study(seed=seed))
    off = rerun.differences.abs().to_numpy()
    assert off.size == 130 and off.mean() < 0.5 and off.max() < 3
    apart = (rerun.table_5 - printed.table_5()[rerun.table_5.columns]).abs()
    assert apart[["cds", "cds_olb"]].max().max() < 1.5 and apart["percent_equal"].max() < 10


def test_claims_are_judged_on_the_run():
    rerun = Rerun(StudyRun(main_design(0)).run())
    failing = [claim.text for claim in judge(rerun) if not claim.holds]
    assert len(failing) == 3 and "number of machines" in failing[0] and "Table 4" in failing[1]
    assert "random walk" in failing[2]
    assert rerun.table_4["after"].tolist() == pytest.approx([9.7, 8.8, 10.9, 12.4, 7.2], abs=0.4)
