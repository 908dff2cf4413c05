import importlib
import os
import subprocess
import sys

import pandas as pd
import pytest

from ritornello.runtime import fingerprint, memo, workspace
from ritornello.runtime.parallel import parallel_map

CALLS = []


def repeated(path, *, times=1):
    CALLS.append(path)
    return path.read_text() * times


def write_letters(path, letter, *, times):
    CALLS.append(letter)
    path.write_text(letter * times)


@pytest.fixture(autouse=True)
def note(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    CALLS.clear()
    (tmp_path / "note").write_text("a")
    return tmp_path / "note"


def test_work_is_done_again_only_for_other_arguments_or_content(note):
    cached = memo.cached(repeated)
    assert [cached(note), cached(note, times=1), memo.cached(repeated)(note)] == ["a"] * 3 and len(CALLS) == 1
    assert cached(note, times=2) == "aa"
    note.write_text("b")
    assert cached(note) == "b"


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:5000] + bytes(4096) + data[9096:]])
def test_a_damaged_entry_is_computed_again(note, damage):
    cached = memo.cached(repeated)
    cached(note, times=20_000)
    entry = next(cached.folder.glob("*.pickle"))
    entry.write_bytes(damage(entry.read_bytes()))
    assert (cached(note, times=20_000), len(CALLS)) == ("a" * 20_000, 2)


def test_a_cached_file_is_made_once_and_again_if_it_is_cut_short():
    path = memo.cached_file("a.txt", write_letters, "a", times=9)
    assert memo.cached_file("a.txt", write_letters, "a", times=9) == path and CALLS == ["a"]
    assert memo.cached_file("a.txt", write_letters, "b", times=9).read_text() == "b" * 9
    path.write_text("aaa")
    assert memo.cached_file("a.txt", write_letters, "a", times=9).read_text() == "a" * 9


CELLS = """
from dataclasses import dataclass
from ritornello.runtime.memo import cached
OFFSET, UNUSED = 1, 1
@dataclass
class Gain:
    factor: int = 2
    def apply(self, x):
        return self.factor * x
def helper(x, extra=0):
    return helper(x - 1) + 1 if x else OFFSET + extra
@cached
def method(x):
    print("ran")
    return sum(Gain().apply(helper(each)) for each in [x])
"""


def answer(source, capsys):
    """What `method(3)` gives in a fresh notebook, and whether it was computed."""
    space = {"__name__": "__main__"}
    exec(source, space)
    return space["method"](3), "ran" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("in [x]", "in [x, x]", (16, True)),
        ("+ 1 if", "+ 2 if", (14, True)),
        ("extra=0", "extra=1", (10, True)),
        ("= 1, 1", "= 2, 1", (10, True)),
        ("int = 2", "int = 3", (12, True)),
        ("factor * x", "factor + x", (6, True)),
        ("= 1, 1", "= 1, 2", (8, False)),
        ('    print("ran")', '    "A docstring."\n    print("ran")  # a comment', (8, False)),
    ],
)
def test_a_cell_s_function_is_computed_again_after_a_change_to_what_it_reaches(old, new, expected, capsys):
    assert answer(CELLS, capsys) == (8, True) and answer(CELLS, capsys) == (8, False)
    assert answer(CELLS.replace(old, new), capsys) == expected


def test_redefining_a_helper_in_a_later_cell_is_noticed():
    space = {"__name__": "__main__"}
    exec(CELLS, space)
    assert space["method"](3) == 8
    exec("def helper(x): return 50", space)
    assert space["method"](3) == 100


def test_lambdas_and_closures_count_by_their_code_and_their_values():
    def adding(step):
        return memo.cached(lambda x: x + step)

    assert [adding(1)(1), adding(2)(1), memo.cached(lambda x: x * 7)(1)] == [2, 3, 7]


def test_a_function_may_read_an_object_that_refers_to_itself():
    loop = [1]
    loop.append(loop)
    first = memo.cached(lambda: loop[0])
    assert first() == 1
    loop[0] = 2
    assert first() == 2


def test_workers_share_the_results_of_a_cell_s_function(capsys):
    space = {"__name__": "__main__"}
    exec(CELLS, space)
    assert parallel_map(space["method"], [3, 4], workers=2) == [8, 10]
    capsys.readouterr()
    assert answer(CELLS, capsys) == (8, False)


@pytest.mark.parametrize(
    "cell",
    [
        "from ritornello import stats\ndef f(): return stats.holm",
        "from ritornello.stats import holm\ndef f(): return holm",
        "import ritornello.stats\ndef f(): return ritornello.stats.holm",
        "def f():\n    from ritornello import stats",
    ],
)
def test_a_cell_s_function_counts_with_the_library_code_that_it_calls(cell, monkeypatch):
    space = {"__name__": "__main__"}
    exec(cell, space)
    keys = []
    for edited in ("", "metrics.py", "stats.py"):
        monkeypatch.setattr(fingerprint, "of_code", lambda file, edited=edited: str(file.name == edited))
        keys.append(fingerprint.of_value(space["f"]))
    assert keys[0] == keys[1] != keys[2]


def test_an_edit_to_a_module_that_the_user_s_module_imports_is_noticed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_gain.py").write_text("GAIN = 2\n")
    (tmp_path / "my_method.py").write_text("import my_gain\ndef f(x): return my_gain.GAIN * x\n")
    method = memo.cached(importlib.import_module("my_method").f)
    assert method(1) == 2
    (tmp_path / "my_gain.py").write_text("GAIN = 30\n")
    importlib.reload(sys.modules["my_gain"])
    assert method(1) == 30


def test_the_key_follows_imports_indirectly_and_no_further():
    start = fingerprint.imported_by("from ritornello.runtime import memo")
    found = {file.stem for file in fingerprint.closure(start)}
    assert found == {"memo", "fingerprint", "__init__", "compiling", "files", "errors", "workspace"}


def test_a_queued_experiment_uses_the_data_of_its_workspace(tmp_path, monkeypatch):
    copy = tmp_path / ".dvc/tmp/exps/standalone/tmp1"
    (copy / "notebooks").mkdir(parents=True)
    (copy / "params.yaml").touch()
    monkeypatch.chdir(copy / "notebooks")
    monkeypatch.delenv("RITORNELLO_DATA", raising=False)
    assert (workspace.root(), workspace.data_dir()) == (copy, tmp_path / "data")


def test_a_change_of_code_is_noticed_and_one_of_comments_is_not(tmp_path):
    def answer(source):
        (tmp_path / "step.py").write_text(source)
        call = "import step; from ritornello.runtime import memo; print(memo.cached(step.f)(2))"
        environment = {**os.environ, "RITORNELLO_CACHE": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-Bc", call], cwd=tmp_path, env=environment, capture_output=True
        )
        return done.stdout.decode().split()

    assert answer("def f(x):\n    print('ran')\n    return x + 1") == ["ran", "3"]
    assert answer("def f(x):\n    'Add.'\n    print('ran')  # a comment\n    return x + 1") == ["3"]
    assert answer("def f(x):\n    print('ran')\n    return x + 2") == ["ran", "4"]


def test_a_file_in_a_table_counts_by_its_content(tmp_path):
    table = pd.DataFrame({"path": [tmp_path / "a.wav"], "label": [1]})
    keys = []
    for content, label in ((b"a", 1), (b"a", 1), (b"b", 1), (b"b", 2)):
        (tmp_path / "a.wav").write_bytes(content)
        keys.append(fingerprint.of_value(table.assign(label=label)))
    assert keys[0] == keys[1] and len(set(keys)) == 3
