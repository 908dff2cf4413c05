import os
import subprocess
import sys

KERNEL = """
import numba, os, pathlib
from numba.core import event

class Count(event.Listener):
    def on_start(self, _):
        pathlib.Path(f"compiled-by-{os.getpid()}").touch()
    def on_end(self, _):
        pass

event.register("numba:run_pass", Count())

@numba.guvectorize(["void(float64[:], float64[:])"], "(n)->(n)", cache=True)
def doubled(x, y):
    y[:] = 2 * x
"""

# Both processes wait for each other, so that they reach the compiler together.
CALL = """
import ritornello, numba, numpy, os, pathlib, time
pathlib.Path(f"ready-{os.getpid()}").touch()
while len(list(pathlib.Path().glob("ready-*"))) < 2:
    time.sleep(0.01)
import kernel
assert kernel.doubled(numpy.ones(2)).tolist() == [2, 2]
"""


def test_of_two_processes_that_start_together_one_compiles_and_the_other_loads(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    options = {"cwd": tmp_path, "env": {**os.environ, "TMPDIR": str(tmp_path)}}
    processes = [subprocess.Popen([sys.executable, "-c", CALL], **options) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(list(tmp_path.glob("compiled-by-*"))) == 1
    subprocess.run([sys.executable, "-c", CALL], check=True, **options)


def test_each_paper_has_a_lock_of_its_own_and_all_other_code_shares_one(tmp_path):
    script = """
import ritornello, numba
for name in ("ritornello.eds.one", "ritornello.eds.a.b", "ritornello.solos.one", "mine", "librosa.util"):
    exec("kernel(1)", {"__name__": name, "kernel": numba.njit(lambda x: x)})
"""
    subprocess.run([sys.executable, "-c", script], check=True, env={**os.environ, "TMPDIR": str(tmp_path)})
    assert sorted(lock.stem.split("-")[3:] for lock in tmp_path.glob("*.lock")) == [[], ["eds"], ["solos"]]
