"""The exported folder, followed as its data sheet says."""

import re
import shutil
import subprocess

import pytest

pytest.importorskip("amaranth")

from ritornello.cli import main
from ritornello.fpga.fixed import WordLengths, extract
from ritornello.fpga.hardware import kit


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"no {tool}")


def make(folder, target):
    done = subprocess.run(["make", "-C", folder, target], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit") / "new"
    assert main(["verilog", "--kit", str(folder)]) == 0
    return folder


@pytest.fixture
def copy(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "kit")


def test_the_vectors_are_the_models_and_every_blank_is_filled(exported):
    texts = {path.name: path.read_text() for path in exported.iterdir()}
    assert not [name for name, text in texts.items() if re.search(r"@[a-z_]+@", text)]
    assert not [name for name, text in texts.items() if kit.MARK not in text[:400]]
    modelled, first = (
        extract(kit.signal()),
        [int(line, 16) for line in texts["expected.hex"].splitlines()[1:24]],
    )
    assert [word - (word >> 63 << 64) for word in first[:20]] == modelled.mfcc[0].tolist()
    assert first[22] == modelled.stages["rolloff"][0] and sum(modelled.overflows.values()) > 0
    assert "always @*" not in texts["feature_engine.v"]


def test_a_kit_replaces_a_kit_and_nothing_else(copy, monkeypatch, capsys):
    monkeypatch.setattr(
        kit, "contents", lambda words, rate: dict.fromkeys(["clock.sdc", "Makefile"], kit.MARK)
    )
    (copy / "Makefile").write_text("mine")
    assert main(["verilog", "--kit", str(copy)]) == 1
    assert "Makefile: it exists and is not from a kit" in capsys.readouterr().err
    assert (copy / "Makefile").read_text() == "mine" and "create_clock" in (copy / "clock.sdc").read_text()
    (copy / "Makefile").unlink()
    assert main(["verilog", "--kit", str(copy)]) == 0 and (copy / "clock.sdc").read_text() == kit.MARK
    assert main(["verilog", "--kit", str(copy / "README.md")]) == 1


@needs("verilator")
def test_lint_is_clean(copy):
    status, said = make(copy, "lint")
    assert status == 0 and "Warning" not in said, said


@pytest.mark.slow
@pytest.mark.parametrize(
    "target",
    [pytest.param("icarus", marks=needs("iverilog")), pytest.param("verilator", marks=needs("verilator"))],
)
def test_the_bench_passes_and_notices_one_changed_rom_word(copy, target):
    status, said = make(copy, target)
    assert status == 0 and "\nPASS\n" in said, said
    source = (copy / "feature_engine.v").read_text()
    word = re.search(r"(cosines\[7\] = 16'h)(\w+)", source)
    (copy / "feature_engine.v").write_text(source.replace(word[0], f"{word[1]}{int(word[2], 16) ^ 1:04x}"))
    status, said = make(copy, target)
    assert status != 0 and "FAIL" in said and "PASS" not in said


@pytest.mark.slow
@needs("verilator")
@pytest.mark.parametrize(
    "words", [WordLengths.named("precise"), WordLengths.scaled(5), WordLengths.scaled(24)]
)
def test_other_designs_pass_too(words, tmp_path):
    kit.write(tmp_path, words, rate=44100)
    for target in ("lint", "verilator"):
        status, said = make(tmp_path, target)
        assert status == 0, said
