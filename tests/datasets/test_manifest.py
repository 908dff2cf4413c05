import hashlib
import json
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue, download, manifest

ENTRIES = [entry for corpus in manifest.CORPORA for entry in manifest.entries(corpus)]
(PIN,) = YAML(typ="safe").load(Path(__file__).parents[2] / "data.dvc")["outs"]


def test_the_manifest_lists_each_file_once_at_a_fixed_commit():
    sizes = {corpus: len({entry.path for entry in manifest.entries(corpus)}) for corpus in manifest.CORPORA}
    assert sizes == dict(emotify=401, songs=83, pop909=1201, concertos=46, musifeast=357, recordings=21)
    assert {(len(entry.commit), len(entry.sha256)) for entry in ENTRIES} == {(40, 64)}
    with pytest.raises(InputError, match="no public corpus 'gtzan'"):
        manifest.entries("gtzan")


def test_every_corpus_has_its_tasks_and_its_terms():
    assert set(manifest.CORPORA) == set(manifest.TERMS) == set(catalogue.TASKS) - {"demo"}


def test_the_pin_counts_the_manifest_s_files():
    assert (PIN["nfiles"], PIN["size"]) == (len(ENTRIES), sum(entry.size for entry in ENTRIES))


@pytest.mark.mirror
def test_the_pin_is_the_checksum_that_dvc_gives_the_files():
    folders = {corpus: download.ensure(corpus) for corpus in manifest.CORPORA}
    paths = {f"{entry.corpus}/{entry.path}": folders[entry.corpus] / entry.path for entry in ENTRIES}
    listing = [{"md5": hashlib.md5(paths[p].read_bytes()).hexdigest(), "relpath": p} for p in sorted(paths)]
    assert PIN["md5"] == hashlib.md5(json.dumps(listing).encode()).hexdigest() + ".dir"
