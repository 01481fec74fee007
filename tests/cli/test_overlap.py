import os
import subprocess
import sys

import pytest

from launchcola.errors import InputError
from launchcola.forks import in_a_child
from tests.mission.small_files import stored_json, write_mission

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks only on Linux")


def test_the_work_is_done_in_a_child_that_is_then_gone():
    with in_a_child(os.getpid) as value:
        child = value()
    assert child != os.getpid()
    with pytest.raises(ChildProcessError):
        os.waitpid(child, os.WNOHANG)


def test_the_work_of_a_child_that_dies_is_done_here():
    here = os.getpid()
    with in_a_child(lambda: "done" if os.getpid() == here else os._exit(1)) as value:
        assert value() == "done"


def test_an_error_is_raised_here():
    def fail():
        raise InputError("bad.", "Mend it.", source="sky.csv", line=3)

    with pytest.raises(InputError, match=r"sky\.csv, line 3"), in_a_child(fail) as value:
        value()


def test_a_new_process_which_forks_gives_the_result_of_one_that_does_not(cli, tmp_path):
    arguments = ["run", write_mission(tmp_path), "--formats", "json", "--out"]
    assert cli(*arguments, tmp_path / "here")[0] == 0
    subprocess.run([sys.executable, "-m", "launchcola", *arguments, tmp_path / "new"], check=True)
    here, new = (stored_json(tmp_path / name) for name in ("here", "new"))
    assert {key for key in here if here[key] != new[key]} <= {"created", "crc32"}
