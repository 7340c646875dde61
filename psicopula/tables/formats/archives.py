"""Takes a table out of a gzip or zip file, up to a bounded size."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from psicopula.tables.cells.parsing import position_in
from psicopula.tables.errors import TableError, quote, quote_some

_MAX_MEMBERS = 1_000
_MEMBER_SIGNATURE = b"PK\x01\x02"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml"}
_NOT_TABLES = {".pdf", ".htm", ".html", ".xml", ".md", ".doc", ".docx", ".png", ".jpg"}
_ENCRYPTED = 1
_PART_BYTES = 1 << 18
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, RuntimeError, zlib.error, zipfile.error)


class Unpacked(NamedTuple):
    """`members` is empty unless an archive offers several files, of which `member` was taken."""

    content: bytes
    member: str = ""
    members: tuple[str, ...] = ()


def unpack(content: bytes, wanted: str | None, limit: int) -> Unpacked:
    """Any other file comes back as it is, a workbook too. `wanted` names a zip's member."""
    try:
        if content.startswith(b"\x1f\x8b"):
            unpacked = Unpacked(_read_up_to(gzip.GzipFile(fileobj=io.BytesIO(content)), limit))
        elif archive := _as_archive(content):
            unpacked = _unzip(archive, wanted, limit)
        else:
            return Unpacked(content)
    except TableError:
        raise
    except _DAMAGE:
        raise TableError(
            "unreadable_file", "The archive is damaged or cut short. Pack the table again."
        ) from None
    if len(unpacked.content) > limit:
        raise TableError.unpacks_too_far(limit)
    return unpacked


def _read_up_to(stream: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    """In parts, as one read of the limit's size would allocate it, however small the file."""
    unpacked = io.BytesIO()
    while unpacked.tell() <= limit and (part := stream.read(_PART_BYTES)):
        unpacked.write(part)
    return unpacked.getvalue()


def _as_archive(content: bytes) -> zipfile.ZipFile | None:
    # A long list of members takes much memory, so it is left to the workbook's own process.
    if not content.startswith(b"PK\x03\x04") or content.count(_MEMBER_SIGNATURE) > _MAX_MEMBERS:
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    return archive if _WORKBOOK_PARTS.isdisjoint(archive.namelist()) else None


def _unzip(archive: zipfile.ZipFile, wanted: str | None, limit: int) -> Unpacked:
    members = [part for part in archive.infolist() if _may_be_table(part.filename)]
    if not members:
        raise TableError.not_a_table("an archive with no table in it")
    names = tuple(part.filename for part in members) if len(members) > 1 else ()
    # Notes that travel with a table are shorter than it.
    member = max(members, key=lambda part: part.file_size)
    if names and wanted is not None:
        member = members[_index_of(wanted, names)]
    is_plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if member.flag_bits & _ENCRYPTED or not is_plain:
        raise TableError(
            "unreadable_file",
            "The archive has a password or an unusual compression. Send the table unzipped.",
        )
    with archive.open(member) as stream:
        return Unpacked(_read_up_to(stream, limit), member.filename, names)


def _may_be_table(name: str) -> bool:
    path = PurePosixPath(name.lower())
    is_other = path.name.startswith((".", "readme", "license")) or path.suffix in _NOT_TABLES
    return not is_other and not name.endswith("/")


def _index_of(wanted: str, names: tuple[str, ...]) -> int:
    index = names.index(wanted) if wanted in names else position_in(wanted, len(names))
    if index is not None:
        return index
    raise TableError(
        "invalid_option",
        f"The archive has no file {quote(wanted)}. "
        f"Set sheet to a position from 1 or to one of {quote_some(names)}.",
    )
