"""Studies that come with the product, as change files. docs/ready-studies.md explains each."""

from pathlib import Path

from ercotmis.core.files.tables import blaming
from ercotmis.core.files.text import read_file
from ercotmis.core.names import did_you_mean
from ercotmis.studies.changes.reading import ChangeFile, read_change_file
from pricing import InvalidInput


def ready_studies() -> dict[str, ChangeFile]:
    """Give each ready study by its slug."""
    paths = sorted(Path(__file__).parent.glob("*.json"))
    return {path.stem: read_change_file(path.read_bytes(), path.name) for path in paths}


def change_file_named(name: str) -> ChangeFile:
    """Read the change file at a path or, if there is none, the ready study with that slug.

    It opens any path, so it is for the command line only.
    """
    ready = ready_studies()
    path = Path(name)
    if name in ready and not path.is_file():
        return ready[name]
    with blaming(name):
        try:
            data = read_file(path)
        except InvalidInput as error:
            raise InvalidInput(f"{error}.{did_you_mean(path.stem, ready)}") from None
    return read_change_file(data, name)
