import html
import json
import re
import shlex

import numpy as np
import pandas as pd

from ritornello.replication.pages import sweep_report
from ritornello.replication.pipeline import sweep


def render(folder, *settings):
    grid = sweep.parse(list(settings))
    points = [
        sweep.Point(
            f"point-{seed}", {"thumbnail.corpora": ["songs"], "thumbnail.seed": seed}, {"f": seed}, None
        )
        for seed in grid["thumbnail.seed"]
    ]
    return grid, sweep_report.write(folder, "thumbnail", "demo", grid, points).read_text()


def test_the_page_gives_a_command_that_makes_the_same_grid(tmp_path):
    grid, page = render(tmp_path, "thumbnail.corpora=[songs]", "thumbnail.seed=1,2")
    command = html.unescape(re.search("ritornello sweep[^<]*", page)[0])
    words = shlex.split(command.replace("\\\n", ""))
    assert words[:5] == ["ritornello", "sweep", "thumbnail", "--tier", "demo"]
    assert sweep.parse(words[6::2]) == grid


def test_a_key_with_one_value_is_a_column_of_the_csv_and_not_of_the_page(tmp_path):
    _, page = render(tmp_path, "thumbnail.corpora=[songs]", "thumbnail.seed=1,2")
    tables = "".join(re.findall("<table.*?</table>", page, re.DOTALL))
    assert "seed = 1" in tables and "corpora" not in tables
    assert pd.read_csv(tmp_path / "results.csv")["thumbnail.corpora"].tolist() == ['["songs"]'] * 2


def test_a_grid_of_one_point_still_shows_its_settings(tmp_path):
    _, page = render(tmp_path, "thumbnail.corpora=[songs]", "thumbnail.seed=1")
    assert "corpora = " in re.search("<table.*?</table>", page, re.DOTALL)[0]


def point(folder, seed, scores, verdict="replicated", music="a"):
    folder = folder / f"point-{seed}"
    (folder / "tables").mkdir(parents=True)
    table = pd.DataFrame(
        {"metric": "f", "item": range(len(scores)), "group": range(len(scores)), "score": scores}
    )
    table.to_csv(folder / "tables/paired_scores.csv", index=False)
    data = [{"source": "songs", "task": "thumbnail", "tracks": len(scores), "sha256": music}]
    (folder / "run.json").write_text(json.dumps({"intervals": {"f": [-9, 9]}, "data": data}))
    claim = {"id": "T1", "claim": "It wins", "corpus": "songs", "verdict": verdict}
    (folder / "claims.json").write_text(json.dumps([claim]))
    return sweep.Point(folder.name, {"thumbnail.seed": seed}, {"f": float(np.mean(scores))}, None, folder)


def report(folder, *points):
    grid = {"thumbnail.seed": [point.values["thumbnail.seed"] for point in points]}
    sweep_report.write(folder, "thumbnail", "public", grid, list(points))
    return (folder / "report.md").read_text()


TRACKS = np.linspace(-5, 5, 20)
NOISE = np.resize([0.1, -0.1], 20)


def test_pairs_tell_a_shift_that_the_points_own_intervals_hide(tmp_path):
    text = report(
        tmp_path, point(tmp_path, 1, TRACKS + NOISE + 0.5, "inconclusive"), point(tmp_path, 0, TRACKS)
    )
    # By hand: 0.5 ± t(19) · 0.1 / √19.
    assert "differ from the default:\n\n- seed = 1: `f` by 0.500 [0.452, 0.548]" in text
    assert "from **replicated** to **inconclusive** at seed = 1" in text and "test set" in text
    assert list(pd.read_csv(tmp_path / "results.csv"))[1:4] == ["f", "f_low", "f_high"]


def test_noise_is_no_difference(tmp_path):
    text = report(tmp_path, point(tmp_path, 0, TRACKS), point(tmp_path, 1, TRACKS + NOISE + 0.01))
    assert "No difference can be told." in text and "No verdict flips." in text


def test_other_music_under_the_same_names_is_not_paired(tmp_path):
    text = report(tmp_path, point(tmp_path, 0, TRACKS), point(tmp_path, 1, TRACKS + 1, music="b"))
    assert "not scored on the same tracks" in text and "## In pairs" not in text
