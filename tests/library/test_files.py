import os
import stat

import pytest

from gausscard._files import replacing, write_file


def test_failure_leaves_the_old_file_and_no_draft(tmp_path):
    target = tmp_path / "out"
    target.write_bytes(b"old")

    def fail_half_way():
        with replacing(target) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_half_way()
    assert (target.read_bytes(), list(tmp_path.iterdir())) == (b"old", [target])


@pytest.mark.parametrize(("private", "mode"), [(True, 0o600), (False, 0o640)])
def test_mode_of_a_replaced_file(tmp_path, private, mode):
    target = tmp_path / "out"
    target.touch()
    target.chmod(0o640)
    write_file(target, b"new", private=private)
    assert stat.S_IMODE(target.stat().st_mode) == mode


def test_links_and_pipes_stay_what_they_are(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("real")
    write_file(link, b"data")
    assert (link.is_symlink(), (tmp_path / "real").read_bytes()) == (True, b"data")

    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_file(pipe, b"data")
    assert (os.read(reader, 10), pipe.is_fifo()) == (b"data", True)
    os.close(reader)
