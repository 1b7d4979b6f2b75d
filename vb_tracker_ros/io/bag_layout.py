"""What a bag looks like on disk. Quick to import, unlike the code that reads one."""

from __future__ import annotations

from pathlib import Path

METADATA_FILE = "metadata.yaml"
BARE_SUFFIXES = (".mcap", ".db3")
_FILE_ENDINGS = (*BARE_SUFFIXES, ".mcap.zstd", ".db3.zstd")


def storage_files(folder: Path) -> list[Path]:
    """The files in a folder that are named like a bag's."""
    return sorted(file for file in folder.glob("[!.]*") if file.name.endswith(_FILE_ENDINGS))


def is_bag(path: Path) -> bool:
    """Whether the names say that this is a bag, or a file of one."""
    if path.is_dir():
        return (path / METADATA_FILE).exists() or bool(storage_files(path))
    return path.name == METADATA_FILE or path.name.lower().endswith((*_FILE_ENDINGS, ".bag"))
