"""Fill `data/<corpus>` with the manifest's files, verified.

`data.dvc` pins that folder, so nothing else is ever left in it: partial files, locks and the record
of what has been verified live in the cache.
"""

import argparse
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests
from filelock import FileLock, Timeout
from tqdm import tqdm

from ritornello.errors import InputError
from ritornello.replication.datasets import manifest, transfer
from ritornello.replication.datasets.manifest import Entry
from ritornello.runtime import files, workspace

PUBLIC = "https://raw.githubusercontent.com"
LISTED = 5  # failures named in a message
REPOSITORIES = {PUBLIC: "https://github.com"}  # where a source's files can be had with git
MANY = 8  # files of one commit: git needs about as many requests, for any number of files
REFUSALS = 5  # in a row, after which a source is asked for no more

Store = Callable[[Entry], None]  # moves a verified file into `data/`


def ensure(corpus: str, *, paths: Iterable[str] | None = None) -> Path:
    """Return the folder of a corpus, after fetching whatever is missing or damaged.

    `paths` limits the work to some of the manifest's paths. Where `RITORNELLO_MIRROR` is set, the
    public host is never asked. A file is hashed again only when its size or times have changed, so a
    complete corpus costs one `stat` a file and prints nothing.
    """
    wanted = _select(corpus, paths)
    folder = workspace.data_dir() / corpus
    if not _unverified(wanted, folder, _read_stamps(corpus)):
        return folder
    with _lock(corpus):
        stamps = _read_stamps(corpus)  # another process may have done the work while we waited
        try:
            lacking = []
            for entry in _unverified(wanted, folder, stamps):
                if transfer.matches(folder / entry.path, entry):
                    stamps[entry.path] = _stamp(folder / entry.path, entry)
                else:
                    lacking.append(entry)
            if lacking:
                _download(lacking, folder, stamps)
        finally:
            files.write_text(_scratch(corpus) / "verified.json", json.dumps(stamps))
    return folder


def absent(corpus: str) -> int:
    """The bytes of a corpus's files that are not on this machine."""
    folder = workspace.data_dir() / corpus
    return sum(entry.size for entry in manifest.entries(corpus) if not (folder / entry.path).is_file())


def index(corpus: str) -> dict[str, str | int]:
    """Hash every file of a corpus anew, fetch what is lacking, and return a small summary of it.

    The `checksum` is the SHA-256 of the sorted lines `<sha256>  <path>`: the same on every machine.
    """
    entries = manifest.entries(corpus)
    (_scratch(corpus) / "verified.json").unlink(missing_ok=True)
    ensure(corpus)
    listing = "".join(f"{entry.sha256}  {entry.path}\n" for entry in sorted(entries, key=lambda e: e.path))
    size, checksum = sum(entry.size for entry in entries), hashlib.sha256(listing.encode()).hexdigest()
    return {"corpus": corpus, "files": len(entries), "bytes": size, "checksum": checksum}


def _select(corpus: str, paths: Iterable[str] | None) -> list[Entry]:
    entries = {entry.path: entry for entry in manifest.entries(corpus)}
    try:
        return [entries[path] for path in (entries if paths is None else dict.fromkeys(paths))]
    except KeyError as error:
        raise InputError(f"{corpus}: the manifest has no file {error}") from None


def _scratch(corpus: str) -> Path:
    folder = workspace.cache_dir() / "downloads" / corpus
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _lock(corpus: str) -> FileLock:
    lock = FileLock(_scratch(corpus) / "lock")
    try:
        lock.acquire(timeout=15)
        lock.release()
    except Timeout:
        print(f"{corpus}: waiting for another process that is downloading it", file=sys.stderr)
    return lock


def _stamp(path: Path, entry: Entry) -> str:
    if not path.is_file():
        return "absent"
    status = path.stat()
    return f"{entry.sha256} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _read_stamps(corpus: str) -> dict[str, str]:
    try:
        return dict(json.loads((_scratch(corpus) / "verified.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _unverified(entries: list[Entry], folder: Path, stamps: dict[str, str]) -> list[Entry]:
    return [entry for entry in entries if stamps.get(entry.path, "") != _stamp(folder / entry.path, entry)]


def _source() -> str | Path:
    """Return a base URL, or a folder."""
    mirror = os.environ.get("RITORNELLO_MIRROR", "").strip()
    if not mirror:
        return PUBLIC
    if mirror.lower().startswith(("http://", "https://")):
        return mirror
    place = url2pathname(urlsplit(mirror).path) if mirror.startswith("file://") else mirror
    if not (folder := Path(place).expanduser()).is_dir():
        raise InputError(f"RITORNELLO_MIRROR is {mirror!r}, which is neither a folder nor an http(s) address")
    return folder


def _git_source(source: str | Path) -> str | None:
    """Return the base URL or folder of the git repositories, if git is to be used."""
    base = os.environ.get("RITORNELLO_GIT", "").strip()
    if not base:
        return REPOSITORIES.get(str(source))
    if base.lower() == "off":
        return None
    if base.lower().startswith(("http://", "https://", "file://")):
        return base
    if not (folder := Path(base).expanduser()).is_dir():
        raise InputError(f"RITORNELLO_GIT is {base!r}, which is not a folder, an http(s) address or `off`")
    return str(folder.resolve())


def _download(entries: list[Entry], folder: Path, stamps: dict[str, str]) -> None:
    """Fetch all that can be had, with git and then singly, and raise one error for the rest."""
    corpus, source = entries[0].corpus, _source()
    git = _git_source(source)
    print(f"{corpus}: {manifest.TERMS[corpus]} See docs/data.md.", file=sys.stderr)
    commits: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        commits.setdefault((entry.repo, entry.commit), []).append(entry)
        if (path := folder / entry.path).is_file():
            cause = transfer.mismatch(path, entry).replace(transfer.WRONG, "differs from the manifest")
            print(f"{path}: {cause}; fetching it again", file=sys.stderr)
    lacking, done = dict.fromkeys(entries), 0
    title, total = f"{corpus} ({len(entries)} files)", sum(entry.size for entry in entries)
    interval = 0.2 if sys.stderr.isatty() else 10
    bar = tqdm(desc=title, total=total, unit="B", unit_scale=True, mininterval=interval)

    def progress(size: int) -> None:
        bar.update(min(done + size, bar.total) - bar.n)

    def store(entry: Entry) -> None:
        nonlocal done
        with files.atomic(folder / entry.path) as temporary:
            shutil.move(_partial(entry), temporary)  # a copy, if data/ is on another disk than the cache
        stamps[entry.path] = _stamp(folder / entry.path, entry)
        del lacking[entry]
        done += entry.size
        progress(max(bar.n - done, 0))  # git's bytes were counted as they came

    try:
        with bar:
            for together in commits.values():
                if git and len(together) >= MANY:
                    _with_git(together, git, store, progress)
            _singly(list(lacking), source, store, progress)
    except OSError as error:
        raise InputError(f"{corpus}: cannot store its files: {error}") from None


def _partial(entry: Entry) -> Path:
    return _scratch(entry.corpus) / f"{entry.sha256}.part"


def _with_git(entries: list[Entry], base: str, store: Store, progress: transfer.Progress) -> None:
    """Store those files of one commit that git brings intact, and say why it does not bring the others."""
    causes = {entry: f"{entry.path}: not in the commit" for entry in entries}
    scratch = _scratch(entries[0].corpus) / "git"
    try:
        with closing(transfer.contents(entries, base, scratch, progress=progress)) as arrivals:
            for entry, content in arrivals:
                if hashlib.sha256(content).hexdigest() == entry.sha256:
                    _partial(entry).write_bytes(content)
                    store(entry)
                    del causes[entry]
                else:
                    causes[entry] = f"{entry.path}: {transfer.impostor(content, entry) or transfer.WRONG}"
    except transfer.Unavailable as error:
        causes = dict.fromkeys(causes, str(error))
    if causes:
        fact = f"{entries[0].repo}: git did not bring {len(causes)} of {len(entries)} files"
        tqdm.write(f"{fact} ({next(iter(causes.values()))}); trying them one by one", file=sys.stderr)


def _singly(entries: list[Entry], source: str | Path, store: Store, progress: transfer.Progress) -> None:
    causes: dict[Entry, str] = {}
    refusals = 0
    with requests.Session() as session:
        for position, entry in enumerate(entries):
            try:
                if isinstance(source, Path):
                    transfer.copy(entry, source, _partial(entry))
                else:
                    transfer.fetch(entry, source, _partial(entry), session=session, progress=progress)
            except transfer.Unavailable as error:
                refusals = refusals + 1 if isinstance(error, transfer.Refused) else 0
                if isinstance(error, transfer.Unreachable) or refusals >= REFUSALS:
                    causes |= dict.fromkeys(entries[position:], str(error))
                    raise InputError(_explain(causes, source, offline=True)) from None
                causes[entry] = str(error)
            else:
                store(entry)
                refusals = 0
    if causes:
        raise InputError(_explain(causes, source, offline=False))


def _explain(causes: dict[Entry, str], source: str | Path, *, offline: bool) -> str:
    corpus = next(iter(causes)).corpus
    if isinstance(source, str):
        address = urlsplit(source)
        source = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()  # no password in logs
    lines = [
        f"{corpus}: {len(causes)} of its {len(manifest.entries(corpus))} files "
        f"({sum(entry.size for entry in causes) / 1e6:.1f} MB) could not be fetched from {source}:",
        *(f"  {entry.path}: {cause}" for entry, cause in list(causes.items())[:LISTED]),
    ]
    if len(causes) > LISTED:
        lines.append(f"  and {len(causes) - LISTED} more")
    advice = "Check the network and run the command again later, or set" if offline else "Set"
    lines.append(
        f"{advice} RITORNELLO_MIRROR to a folder or base URL that has them as <repo>/<commit>/<path> "
        "(see docs/data.md). What has arrived is kept. The demo tier (`make`) needs no download."
    )
    return "\n".join(lines)


def main(arguments: Sequence[str] | None = None) -> int:
    """Fetch and verify corpora without running an experiment."""
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}.download", description=main.__doc__)
    parser.add_argument("corpora", nargs="*", help=f"any of {', '.join(manifest.CORPORA)} (default: all)")
    status = 0
    for corpus in parser.parse_args(arguments).corpora or manifest.CORPORA:
        try:
            print(json.dumps(index(corpus)))
        except InputError as error:
            print(error, file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
