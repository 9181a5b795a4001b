"""Writing into a folder that may also hold the user's files, all at once or not at all."""

from __future__ import annotations

import fcntl
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gen.base.storage import digest
from gen.driver.errors import UsageError, reason

MANIFEST = ".tiedgen-manifest.json"
_STAGING = ".tiedgen-staging"
_BUILD_PRODUCTS = (".vo", ".vos", ".vok", ".glob")


@dataclass(frozen=True)
class Link:
    target: str


Content = bytes | Link


@dataclass(frozen=True)
class Manifest:
    """What earlier runs wrote. A file has two digests while a run is replacing it."""

    files: Mapping[str, list[str]]
    projects: Mapping[str, str]  # folder name to logical name

    def encode(self) -> bytes:
        document = {"files": self.files, "projects": self.projects}
        return json.dumps(document, indent=1, sort_keys=True).encode() + b"\n"


@contextmanager
def locked(root: Path) -> Iterator[Manifest]:
    """Creates the folder, and keeps other runs out of it. A failure removes what was created."""
    created = [p for p in (root, *root.parents) if not os.path.lexists(p)]
    try:
        root.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(root, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield _read_manifest(root)
            created = []
        finally:
            os.close(descriptor)
    except FileExistsError as error:
        raise UsageError(f"cannot write to {root}: {error.filename} is not a folder") from None
    except OSError as error:
        raise UsageError(f"cannot write to {root}: {reason(error)}") from None
    finally:
        for folder in created:
            with suppress(OSError):
                folder.rmdir()


def update(
    root: Path, old: Manifest, wanted: Mapping[str, Content | None], projects: Mapping[str, str]
) -> list[str]:
    """Writes the files that differ and removes those mapped to None. Gives warnings.

    A file that no run wrote is never touched. One that was edited since is kept under
    another name.
    """
    present = {name: _mark(_read(root / name)) for name in wanted}
    digests = {name: _mark(content) for name, content in wanted.items()}
    changed = [name for name in wanted if present[name] != digests[name]]
    _refuse_foreign(root, old, changed, present)
    edited = [n for n in changed if present[n] and present[n] not in old.files[n]]
    during = {n: [*old.files.get(n, []), new] for n in changed if (new := digests[n])}
    after = {name: marks for name, marks in old.files.items() if name not in wanted}
    after |= {name: [new] for name, new in digests.items() if new}
    final = Manifest(after, projects)
    if not changed and final == old:
        return []
    with staging(root) as stage:
        # All that needs disk space comes first; the rest only renames.
        staged = {n: stage(data) for n in changed if (data := wanted[n]) is not None}
        first = stage(Manifest({**old.files, **during}, projects).encode())
        last = stage(final.encode())
        for name in staged:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
        first.replace(root / MANIFEST)
        warnings = [_set_aside(root / name) for name in edited]
        for name in changed:
            discard_compiled(root / name)
            if name in staged:
                staged[name].replace(root / name)
            else:
                (root / name).unlink(missing_ok=True)
        last.replace(root / MANIFEST)
    return warnings


def discard_compiled(source: Path) -> None:
    if source.suffix == ".v":
        for suffix in _BUILD_PRODUCTS:
            source.with_suffix(suffix).unlink(missing_ok=True)


@contextmanager
def staging(root: Path) -> Iterator[Callable[[Content], Path]]:
    """Makes scratch files on the same file system. It also sweeps up after a killed run."""
    folder = root / _STAGING
    folder.mkdir(exist_ok=True)

    def stage(content: Content) -> Path:
        path = folder / os.urandom(8).hex()
        path.symlink_to(content.target) if isinstance(content, Link) else path.write_bytes(content)
        return path

    try:
        yield stage
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _read(path: Path) -> Content | None:
    if path.is_symlink():
        return Link(os.readlink(path))
    return path.read_bytes() if path.is_file() else None


def _mark(content: Content | None) -> str | None:
    if content is None:
        return None
    return digest("link", content.target) if isinstance(content, Link) else digest(content)


def _read_manifest(root: Path) -> Manifest:
    """A damaged manifest counts as empty, which errs on the side of the user's files."""
    try:
        document = json.loads((root / MANIFEST).read_bytes())
        files = {name: list(marks) for name, marks in document["files"].items() if _inside(name)}
        projects = {name: str(ident) for name, ident in document["projects"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return Manifest({}, {})
    return Manifest(files, projects)


def _inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts


def _refuse_foreign(
    root: Path, old: Manifest, changed: list[str], present: Mapping[str, str | None]
) -> None:
    foreign = {
        root / name
        for name in changed
        if os.path.lexists(root / name) and (name not in old.files or not present[name])
    }
    parents = {root / parent for name in changed for parent in PurePosixPath(name).parents}
    foreign |= {path for path in parents if os.path.lexists(path) and not path.is_dir()}
    if foreign:
        listed = ", ".join(sorted(map(str, foreign)))
        raise UsageError(
            f"refusing to overwrite what tiedgen did not write: {listed}\n"
            "Move it away, or choose another output folder."
        )


def _set_aside(path: Path) -> str:
    backup, count = path.with_name(f"{path.name}.edited"), 1
    while os.path.lexists(backup):
        count += 1
        backup = path.with_name(f"{path.name}.edited{count}")
    path.rename(backup)
    return f"{path} is generated but was edited; the edited text is now in {backup.name}"
