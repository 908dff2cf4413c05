"""Intermediate results, kept by cost, use and size (EDS I §2.6), in memory and then on disk.

Eviction is greedy-dual: an entry's priority is ``uses * cost / size`` above a floor, and the floor rises to
the priority of each entry that is evicted, so that what was useful long ago goes in the end. Costs come
from the cost model and not from a clock, so the same requests always leave the same contents.

A search asks again for few of the results that it offers. So a large one may be entered without its data,
which `fill` adds at its first use: that halves a search's memory, for up to a fifth more time. The entry has
its room and its turn to leave like any other, so the search goes exactly as it would otherwise.
"""

import math
import tempfile
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

Blocks = list[np.ndarray]

# Nanoseconds for each byte. Keeping a result in memory is not free: it takes fresh pages.
MEMORY_COST = 0.3
DISK_COST = 1.5
LARGE = 16 << 20  # bytes, from which a search defers a result


@dataclass
class _Entry:
    cost: float  # nanoseconds to compute it again
    size: int  # bytes
    blocks: Blocks = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    uses: int = 1
    priority: float = 0.0


class Cache:
    """Results, each a list of arrays, within `memory` bytes of memory and `disk` bytes of temporary files.

    An entry that leaves memory moves to disk if it has been used again and costs more to compute than
    to write and read. `hits`, `disk_hits`, `misses` and `peak` (bytes in memory) say how it went.
    Results of `deferred` bytes or more should come by `enter`, and not by `put`.
    """

    def __init__(self, *, memory: int, disk: int = 0, deferred: float = math.inf) -> None:
        self.memory, self.disk, self.deferred = memory, disk, deferred
        self.held = self.stored = self.peak = 0
        self.hits = self.disk_hits = self.misses = 0
        self._in_memory: dict[Hashable, _Entry] = {}
        self._on_disk: dict[Hashable, _Entry] = {}
        self._floor = 0.0
        self._written = 0
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def __contains__(self, key: Hashable) -> bool:
        return key in self._in_memory or key in self._on_disk

    def get(self, key: Hashable) -> Blocks | None:
        """The result stored under `key`, or None. It is empty if its data is still to be filled in."""
        entry = self._in_memory.get(key) or self._on_disk.get(key)
        if entry is None:
            self.misses += 1
            return None
        entry.uses += 1
        self._rank(entry)
        self.hits += 1
        if not entry.files:
            return entry.blocks
        self.disk_hits += 1
        return [np.load(file) for file in entry.files]

    def peek(self, key: Hashable) -> Blocks:
        """The data that is in memory under `key`, if any. This does not count as a use."""
        return self._in_memory[key].blocks if key in self._in_memory else []

    def fill(self, key: Hashable, blocks: Blocks) -> None:
        """Give an entry its data."""
        self._in_memory[key].blocks = blocks

    def wants(self, *, cost: float, size: int) -> bool:
        """Whether a result of `size` bytes that took `cost` nanoseconds is worth offering."""
        return 0 < size <= self.memory and cost > MEMORY_COST * size

    def put(self, key: Hashable, blocks: Blocks, *, cost: float) -> None:
        """Store a result, then evict the least useful entries until the rest fit."""
        self._admit(key, _Entry(cost, sum(block.nbytes for block in blocks), blocks))

    def enter(self, key: Hashable, *, size: int, cost: float) -> None:
        """As `put`, for a result of `size` bytes whose data can wait."""
        self._admit(key, _Entry(cost, size))

    def _admit(self, key: Hashable, entry: _Entry) -> None:
        if key in self or not 0 < entry.size <= self.memory:
            return
        self._rank(entry)
        self._in_memory[key] = entry
        self.held += entry.size
        while self.held > self.memory:
            weakest, evicted = _pop_weakest(self._in_memory)
            self.held -= evicted.size
            self._floor = max(self._floor, evicted.priority)
            if evicted.uses > 1 and evicted.size <= self.disk and evicted.cost > DISK_COST * evicted.size:
                self._spill(weakest, evicted)
        self.peak = max(self.peak, self.held)

    def close(self) -> None:
        """Free the memory and remove the files."""
        self._in_memory.clear()
        self._on_disk.clear()
        self.held = self.stored = 0
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def _rank(self, entry: _Entry) -> None:
        entry.priority = self._floor + entry.uses * entry.cost / entry.size

    def _spill(self, key: Hashable, entry: _Entry) -> None:
        while self.stored + entry.size > self.disk:
            _, dropped = _pop_weakest(self._on_disk)
            self.stored -= dropped.size
            for file in dropped.files:
                file.unlink()
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="ritornello-eds-")
        for block in entry.blocks:
            self._written += 1
            entry.files.append(Path(self._folder.name) / f"{self._written}.npy")
            np.save(entry.files[-1], block)
        entry.blocks = []
        self._on_disk[key] = entry
        self.stored += entry.size


def _pop_weakest(entries: dict[Hashable, _Entry]) -> tuple[Hashable, _Entry]:
    key = min(entries.items(), key=lambda item: item[1].priority)[0]
    return key, entries.pop(key)
