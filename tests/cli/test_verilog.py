import json
import re
import subprocess
import sys

import pytest

from ritornello.cli import main


def test_the_file_has_the_chosen_ports_and_no_path(tmp_path, capsys):
    pytest.importorskip("amaranth")
    out = tmp_path / "new" / "engine.v"
    assert main(["verilog", "--out", str(out), "--bits", "8", "--word", "centroid=11", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["words"]["energy"] == 16
    source = out.read_text()
    top = re.search(r"^module feature_engine\(.*?^endmodule", source, re.S | re.M)[0]
    assert re.search(r"input (signed )?\[7:0\] sample;", top)
    assert "output [10:0] centroid;" in top
    assert ".py" not in source
    assert "send samples 0 to 511, then 256 to 767" in source.partition("module")[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bits", "3"], "from 4 to 24"),
        (["--word", "energy=99"], "from 8 to 48"),
        (["--word", "enrgy=20"], "no word 'enrgy'"),
        (["--rate", "96000"], "--rate"),
        (["--design", "precise", "--bits", "12"], "leave it out"),
        (["--out", "."], "folder"),
    ],
)
def test_bad_options_write_nothing(tmp_path, capsys, options, message):
    assert main(["verilog", "--out", str(tmp_path / "engine.v"), *options]) == 1
    assert message in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_without_amaranth_the_extra_is_named(tmp_path):
    code = "import sys; sys.modules['amaranth'] = None; from ritornello.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "verilog", "--out", str(tmp_path / "engine.v")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "`hardware` extra" in done.stderr
    assert "Traceback" not in done.stderr
