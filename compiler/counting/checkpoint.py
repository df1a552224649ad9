"""Keeping the finished pieces of a count on disk, so that a killed run can go on."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np

from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import InputError, Place, notify
from survsig.compiler.support.files import write_atomically

_FORMAT, _MANIFEST = "survsig-checkpoint", "checkpoint.json"
_VERSION = 2  # version 1 has other points and primes
_DIGEST_BYTES = 32


def is_first_version(folder: str | os.PathLike[str] | None) -> bool:
    """Whether the folder holds a checkpoint of version 1. `Checkpoint` reports any damage."""
    try:
        return (
            folder is not None and json.loads(Path(folder, _MANIFEST).read_bytes())["version"] == 1
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


class Checkpoint:
    """A folder with a manifest and one file per piece: a digest, then little-endian integers.

    Attributes
    ----------
    piece_size
        The batches in a piece: as asked for, or as the earlier run chose.
    """

    def __init__(self, folder: str | os.PathLike[str], fingerprint: str, piece_size: int) -> None:
        self._folder, self._fingerprint = Path(folder), fingerprint
        manifest = self._folder / _MANIFEST
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            stated = manifest.read_bytes() if manifest.exists() else None
        except OSError as error:
            cause = f"cannot keep a checkpoint here: {error.strerror}"
            raise InputError(cause, "Choose a folder that you may write.", self._place) from None
        own = {"format": _FORMAT, "version": _VERSION, "fingerprint": fingerprint}
        if stated is None:
            write_atomically(manifest, json.dumps(own | {"piece_size": piece_size}) + "\n")
        self.piece_size = piece_size if stated is None else self._stated_size(stated, own)

    @property
    def _place(self) -> Place:
        return Place(str(self._folder))

    def _stated_size(self, stated: bytes, own: dict[str, object]) -> int:
        remedy = "Choose another folder, or empty this one."
        try:
            manifest = json.loads(stated)
            size = manifest["piece_size"]
            readable = manifest["format"] == _FORMAT and manifest["version"] in (1, 2) and size > 0
        except (ValueError, KeyError, TypeError):
            readable = False
        if not readable:
            raise InputError(
                "checkpoint.json is damaged, or from a later version", remedy, self._place
            )
        if manifest.get("fingerprint") != own["fingerprint"]:
            raise InputError(
                "the checkpoint is of another model, or of other types", remedy, self._place
            )
        return int(size)

    def _path(self, piece: range) -> Path:
        return self._folder / f"piece-{piece.start}"

    def _digest(self, piece: range, body: bytes) -> bytes:
        return hashlib.sha256(
            f"{self._fingerprint} {piece.start} {piece.stop}".encode() + body
        ).digest()

    def load(self, piece: range) -> Ints | None:
        """The piece's values, if they were saved whole and for this model."""
        try:
            data = self._path(piece).read_bytes()
        except OSError:
            return None
        if data[:_DIGEST_BYTES] != self._digest(piece, data[_DIGEST_BYTES:]):
            notify(f"{self._path(piece)} is damaged or of another model, and is computed again")
            return None
        return np.frombuffer(data, "<i8", offset=_DIGEST_BYTES)

    def save(self, piece: range, values: Ints) -> None:
        body = values.astype("<i8").tobytes()
        write_atomically(self._path(piece), self._digest(piece, body) + body)
