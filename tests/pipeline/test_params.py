import pytest

from ritornello.errors import InputError
from ritornello.replication import parameters, schemas
from ritornello.replication.pipeline import sweep


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"fpga": {"sead": 1}}, r"fpga\.sead: unknown key; did you mean seed"),
        ({"fpga": {"seed": -1}}, r"fpga\.seed: -1 is not a whole number from 0"),
        ({"fpga": {"seed": True}}, r"fpga\.seed: True is not"),
        ({"solos": {"demo": {"corpora": []}}}, r"solos\.demo\.corpora: \[\] is not a list"),
        ({"thumbnails": {}}, "thumbnails: unknown key; did you mean thumbnail"),
        ({"own": {"eds_sinus": "music"}}, r"own\.eds_sinus: unknown key"),
        ({"verify": {"absolute": float("nan")}}, r"verify\.absolute"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(change, complaint):
    with pytest.raises(InputError, match=complaint):
        parameters.check(parameters.merged(parameters.read(), change))


def test_the_tiers_differ_by_their_overrides_alone():
    settings = parameters.merged(
        parameters.read(), {"fpga": {"seed": 1, "demo": {"seed": 2}}, "own": {"fpga": "music"}}
    )
    parameters.check(settings)
    demo, public, own = (parameters.for_tier(settings, "fpga", tier) for tier in parameters.TIERS)
    assert (demo["seed"], public["seed"], demo.keys()) == (2, 1, public.keys())
    assert own == {**public, "corpora": ["music"]}


def test_an_own_folder_may_have_the_name_of_a_corpus(toy):
    (toy / "recordings").mkdir()
    settings = parameters.merged(parameters.read(), {"own": {"solos": "recordings"}})
    assert parameters.for_tier(settings, "solos", "own")["corpora"] == ["./recordings"]


def test_a_missing_nested_key_is_named():
    assert list(schemas.problems({"a": {}}, {"a": {"b": schemas.text()}}, "x")) == ["x.a.b: missing"]


def test_a_grid_is_read_as_yaml():
    assert sweep.parse(["a.b=1,1e-6,text,null", "c=[1,2],[3]"]) == {
        "a.b": [1, 1e-6, "text", None],
        "c": [[1, 2], [3]],
    }
    with pytest.raises(InputError, match="the limit is 1000"):
        sweep.parse([f"k{key}=1,2" for key in range(10)])


def test_a_sweep_sets_the_key_that_the_tier_reads():
    settings = parameters.read()
    assert sweep.effective_key(settings, "fpga.corpora", "fpga", "demo") == "fpga.demo.corpora"
    assert sweep.effective_key(settings, "fpga.corpora", "fpga", "public") == "fpga.corpora"
    for key, complaint in (("fpga.nothing", "no such key"), ("solos.seed", "no effect on fpga")):
        with pytest.raises(InputError, match=complaint):
            sweep.effective_key(settings, key, "fpga", "demo")


def test_the_parameters_survive_being_rewritten_by_dvc(tmp_path):
    from dvc.utils.hydra import apply_overrides

    copy = tmp_path / "params.yaml"
    copy.write_bytes((parameters.root() / "params.yaml").read_bytes())
    apply_overrides(copy, ["fpga.seed=7"])
    assert parameters.read(str(copy)) == parameters.merged(parameters.read(), {"fpga": {"seed": 7}})


def test_a_key_is_explained_by_the_comment_on_its_own_line(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "params.yaml").write_text(
        "a:\n  long: 6.0  # seconds\n  # of the next\n  bare: 1\n  # of the next\n"
        "  many: [1, 2]  # Hz\n  map: {x: 1}\n"
    )
    monkeypatch.chdir(tmp_path)
    assert [parameters.comment(f"a.{key}") for key in ("long", "bare", "many", "map.x")] == [
        "seconds",
        "",
        "Hz",
        "",
    ]
