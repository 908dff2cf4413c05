import pandas as pd
import pytest

from ritornello.replication.datasets import public


def test_energy_worked_by_hand(tmp_path):
    (tmp_path / "data.csv").write_text(
        "track id, tenderness, calmness, power, joyful_activation, tension\n"
        "100,1,1,0,0,1\n101,0,0,1,1,0\n101,0,1,1,0,1\n400,1,0,0,0,0\n"
    )
    assert public.energy(tmp_path / "data.csv") == {"classical/100": 0.0, "rock/1": 0.75, "pop/100": 0.25}


@pytest.mark.mirror
def test_the_real_clips():
    clips = public.emotify("genre").set_index("id")
    assert (len(clips), len(clips.attrs["notes"])) == (400, 4)
    assert not clips["group"].str.contains("Magnatune").any()
    assert (clips["group"] == "Brad Sucks").sum() == 4  # three under his name, one on a compilation
    ratings = pd.read_csv(clips["path"].iloc[0].parents[2] / "data.csv", skipinitialspace=True)
    assert all(
        public.clip_name(i).startswith(genre) for i, genre in ratings[["track id", "genre"]].to_numpy()
    )
    assert list(public.emotify("energy")["id"]) == list(clips.index)
    assert public.emotify("texture")["label"].value_counts().to_dict() == {"alone": 32, "ensemble": 23}
