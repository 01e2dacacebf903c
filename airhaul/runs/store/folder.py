"""A run folder: its snapshots and its `plan.json`."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import count
from os import PathLike
from pathlib import Path

from airhaul.errors import AirhaulError, InputError
from airhaul.files import (
    FileInUseError,
    long_path,
    patiently,
    remove_drafts,
    rename,
    replace_safely,
)
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import PLAN_FILE, plan_text
from airhaul.runs.store.lock import LOCK_FILE, holder, locked
from airhaul.runs.store.mailbox import Mailbox
from airhaul.runs.store.snapshot import Snapshot, fields_without
from airhaul.shell import quote
from airhaul_coordinator import snapshot as envelope

SNAPSHOT_FILE = "snapshot.msgpack"
PREVIOUS_FILE = "snapshot.previous.msgpack"
RULED_OUT_FILE = "plan.ruled-out.json"
DEFAULT_PARENT = Path("runs")

OnNote = Callable[[str], None] | None


class RunFolder:
    """Anyone may read at any time. Writing needs `create` or `hold`."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = long_path(Path(path))
        self.mailbox = Mailbox(self.path)
        self.fell_back = False  # the latest snapshot is damaged, and must not be kept as a backup
        self._is_held = False
        self._on_note: OnNote = None
        self._unwritten: dict[str, list[bytes]] = {}  # for files that another program has open

    @classmethod
    def fresh(cls, name: str) -> "RunFolder":
        """Make `runs/NAME`, or the first of `runs/NAME-2`, `runs/NAME-3`... that is not there."""
        numbers = count(2)
        path = DEFAULT_PARENT / name
        try:
            long_path(DEFAULT_PARENT).mkdir(exist_ok=True)
            while not _make_new(path):
                path = DEFAULT_PARENT / f"{name}-{next(numbers)}"
        except OSError as error:
            raise _cannot_make(path, error) from error
        return cls(path)

    def exists(self) -> bool:
        """Return whether the folder holds a run."""
        return any((self.path / name).is_file() for name in (SNAPSHOT_FILE, PREVIOUS_FILE))

    def is_live(self) -> bool:
        """Return whether a process is at work on the run."""
        return holder(self.path) is not None

    @contextmanager
    def create(self, on_note: OnNote = None) -> Iterator["RunFolder"]:
        """Lock the folder for a new run, making it if need be. An earlier run in it is refused."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _cannot_make(self.path, error) from error
        with self._holding(on_note):
            if self.exists():
                raise InputError(
                    f"{self.path} already holds a run. Go on with "
                    f"`airhaul resume {quote(str(self.path))}`, or name another folder."
                )
            if (self.path / PLAN_FILE).exists():
                raise InputError(f"{self.path} already holds a {PLAN_FILE}. Name another folder.")
            self.mailbox.withdraw_stop()
            yield self

    @contextmanager
    def hold(self, on_note: OnNote = None) -> Iterator["RunFolder"]:
        """Lock the folder of an existing run."""
        if not self.is_live():
            self.require_run()
        with self._holding(on_note):
            self.mailbox.withdraw_stop()
            yield self

    def require_run(self) -> None:
        """Raise InputError, with the cause, if the folder holds no run."""
        if self.exists():
            return
        if (self.path / LOCK_FILE).exists():
            cause = "its run has not written a first snapshot. If it has ended, start it again"
        elif self.path.is_dir():
            cause = f"it has no {SNAPSHOT_FILE}. Give the folder that solve or design wrote"
        elif self.path.exists():
            cause = "it is a file. Give the folder that solve or design wrote"
        else:
            cause = "there is no such folder. Runs lie under runs/ unless --run named a folder"
        raise InputError(f"{self.path} is not a run: {cause}.")

    def read_snapshot(self, on_note: OnNote = None, without: Collection[str] = ()) -> Snapshot:
        """Return the latest snapshot or, with a note, the one before if that is damaged.

        `without` names fields of `BULK` that are not needed, which saves decoding them.
        """
        self.require_run()
        try:
            return self._read(SNAPSHOT_FILE, without)
        except envelope.DamagedSnapshotError as error:
            damage = f"{self.path / SNAPSHOT_FILE} is damaged: {error}"
        try:
            snapshot = self._read(PREVIOUS_FILE, without)
        except envelope.DamagedSnapshotError as error:
            raise AirhaulError(
                f"{damage}. {PREVIOUS_FILE} cannot stand in: {error}. Restore the folder from a "
                f"copy, or solve again with --start {quote(str(self.path / PLAN_FILE))} if that "
                "is there."
            ) from None
        self.fell_back = True
        if on_note is not None:
            on_note(f"{damage}. Falling back to the previous snapshot, {PREVIOUS_FILE}.")
        return snapshot

    def write_snapshot(self, snapshot: Snapshot) -> None:
        self._write(SNAPSHOT_FILE, snapshot.encode())

    def write_plan(self, result: Result, plan: Plan) -> None:
        self._write(PLAN_FILE, [plan_text(result, plan).encode()])

    def set_plan_aside(self) -> None:
        """Rename a `plan.json` that no longer holds, where there is no other plan yet."""
        self._unwritten.pop(PLAN_FILE, None)
        if (self.path / PLAN_FILE).exists():
            rename(self.path / PLAN_FILE, self.path / RULED_OUT_FILE)

    @contextmanager
    def _holding(self, on_note: OnNote) -> Iterator[None]:
        with locked(self.path, on_note):
            for name in (SNAPSHOT_FILE, PREVIOUS_FILE, PLAN_FILE):
                remove_drafts(self.path / name)
            self._is_held, self._on_note = True, on_note
            try:
                yield
            finally:
                self._is_held = False
                self._write_unwritten()

    def _write(self, name: str, parts: list[bytes]) -> None:
        """Write a file now or, if another program has it open, with a later write."""
        was_late = name in self._unwritten
        self._unwritten[name] = parts
        self._write_unwritten()
        if name in self._unwritten and not was_late and self._on_note is not None:
            self._on_note(f"{self.path / name} is open in another program. Close it there.")

    def _write_unwritten(self) -> None:
        for name in [name for name in (SNAPSHOT_FILE, PLAN_FILE) if name in self._unwritten]:
            parts, is_snapshot = self._unwritten.pop(name), name == SNAPSHOT_FILE
            previous = self.path / PREVIOUS_FILE if is_snapshot and not self.fell_back else None
            try:
                replace_safely(self.path / name, parts, previous, wait=not self._is_held)
            except FileInUseError as error:
                if not self._is_held:
                    raise FileInUseError(
                        f"{error} `airhaul resume {quote(str(self.path))}` brings it up to date."
                    ) from error
                self._unwritten[name] = parts
            else:
                self.fell_back = self.fell_back and not is_snapshot

    def _read(self, name: str, without: Collection[str]) -> Snapshot:
        path = self.path / name
        try:
            with patiently(lambda: path.open("rb")) as file:
                content = envelope.pick(file, fields_without(without)) if without else None
            return Snapshot.from_content(
                content or envelope.decode(patiently(path.read_bytes)), without
            )
        except envelope.NewerSnapshotError as error:
            raise InputError(
                f"{path} has snapshot format version {error.version}, from a newer airhaul; this "
                f"one reads up to version {envelope.VERSION}. Upgrade airhaul to use this run."
            ) from None
        except FileNotFoundError:
            raise envelope.DamagedSnapshotError("it is missing") from None
        except (KeyError, TypeError, ValueError):
            raise envelope.DamagedSnapshotError("its content is incomplete") from None


def _make_new(path: Path) -> bool:
    try:
        long_path(path).mkdir()
    except FileExistsError:
        return False
    return True


def _cannot_make(path: Path, error: OSError) -> AirhaulError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file is in the way" if in_the_way else error.strerror
    kind = InputError if in_the_way else AirhaulError
    return kind(f"Cannot make the run folder {path}: {cause}. Name another folder.")
