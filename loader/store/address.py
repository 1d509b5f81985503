"""A catalog's address: its parts, and how it is shown."""

from __future__ import annotations

import re
from urllib.parse import SplitResult, unquote, urlsplit
from urllib.request import url2pathname

from .manifest import MANIFEST_NAME


def without_secrets(location: str) -> str:
    """An address as it may be shown.

    With stars for a password, a lone token, and the values of a query, which may be keys.
    """
    if "://" not in location:
        return location
    location = re.sub(r"(?<=://)([^/@:]*:)?[^/]*@", r"\1***@", location, count=1)
    path, mark, query = location.partition("?")
    return path + mark + re.sub(r"(?<==)[^&]*|^[^=]+$", "***", query)


class Address:
    """An http or https folder. Its credentials and query go with every request."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            parts.port  # noqa: B018  (reading it checks it)
        except ValueError:
            parts = SplitResult("", "", "", "", "")
        if not parts.hostname:
            hidden = re.sub(r"(?<=://).*@", "***@", without_secrets(url))
            raise ValueError(
                f"{hidden!r} has no valid host and port; write / ? # in a password as %2F %3F %23"
            )
        self._parts = parts._replace(
            path=parts.path.removesuffix(MANIFEST_NAME).rstrip("/"), fragment=""
        )
        self._host = parts.netloc.rpartition("@")[2]
        given = parts.username is not None
        self.login = (
            (unquote(parts.username or ""), unquote(parts.password or "")) if given else None
        )

    @property
    def whole(self) -> str:
        return self._parts.geturl()

    def of(self, path: str) -> str:
        """What to request for a file: with the query, and without the login."""
        return self._parts._replace(netloc=self._host, path=f"{self._parts.path}/{path}").geturl()

    def shown(self, text: str) -> str:
        """A message, perhaps another library's, without the values of the query."""
        return re.sub(r"\?\S+", lambda query: without_secrets(f"://{query[0]}")[3:], text)


def path_of(file_address: str) -> str:
    """The path of a file address. A host makes it that of a network share, as on Windows."""
    parts = urlsplit(file_address)
    if parts.netloc.lower() in ("", "localhost"):
        return url2pathname(parts.path)
    share = url2pathname(f"//{parts.netloc}{parts.path}")
    if not share.startswith("\\\\"):  # only Windows knows such paths
        raise ValueError(
            f"{without_secrets(file_address)!r} names the host {parts.hostname!r}, which this "
            "system cannot open; give the path where it is mounted, as in file:///mnt/catalog"
        )
    return share
