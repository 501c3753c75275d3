"""Where a public study's files come from."""

import os
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote

from gaitarray.core.errors import GaitError
from gaitarray.reading.options import check_keys

_CACHE_VARIABLE = "GAITARRAY_CACHE"

_INSIDE = re.compile(r"\w[^/\\:\0]*(/\w[^/\\:\0]*)*")
_SHA256 = re.compile(r"([0-9a-f]{64})?")


@dataclass(frozen=True)
class Download:
    """An address, and the SHA-256 of each file under it; an empty one is not checked."""

    url: str
    files: Mapping[str, str]

    @classmethod
    def of(cls, table: object) -> Self:
        """Check a study file's [download] table."""
        table = table if isinstance(table, Mapping) else {}
        check_keys(table, ("url", "files"), "key in [download]")
        url, files = table.get("url"), table.get("files")
        if not (
            isinstance(url, str) and url.startswith(("https://", "http://")) and isinstance(files, Mapping)
        ):
            raise GaitError("[download] needs an http or https url, and a table of files with checksums.")
        for name, checksum in files.items():
            if not (_INSIDE.fullmatch(name) and isinstance(checksum, str) and _SHA256.fullmatch(checksum)):
                raise GaitError(f"[download.files] must map paths under the url to SHA-256s; see {name!r}.")
        return cls(url, files)

    def fetch(self, name: str) -> Path:
        """The folder `name` in the cache, once it holds every file. Zip files are unpacked into it."""
        import pooch

        folder = Path(os.environ.get(_CACHE_VARIABLE) or pooch.os_cache("gaitarray")).absolute() / name
        for file, checksum in self.files.items():
            url, target = f"{self.url.rstrip('/')}/{quote(file, safe='/+')}", folder / file
            unpack = pooch.Unzip(extract_dir=".") if target.suffix == ".zip" else None
            try:
                pooch.retrieve(url, checksum or None, target.name, target.parent, unpack)
            except (OSError, ValueError, zipfile.BadZipFile) as error:
                if isinstance(error, zipfile.BadZipFile):
                    target.unlink()
                cause = "its checksum differs" if "does not match" in str(error) else error
                raise GaitError(
                    f"{url} could not be downloaded: {cause}. If you have the data, name its folder: "
                    "ga.datasets.load(name, folder=...), or gaitarray analyze STUDY.toml FOLDER."
                ) from None
        return folder
