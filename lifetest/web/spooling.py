"""Where a large request waits: in a temporary file, or in memory if the disk is full.

A request that could not even be received would lose its form, and get no message.
"""

import tempfile
from io import BufferedReader, BytesIO
from typing import IO, Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler

LARGEST_REQUEST = 200 * 1024 * 1024  # above the limit on files, so that the page can name that limit
_SMALL = 512 * 1024


class Spool:
    """Bytes that are appended and then read. The methods are those that waitress asks of a buffer."""

    def __init__(self) -> None:
        self.file: Any = BytesIO()
        self.size = 0

    def __len__(self) -> int:
        return self.size

    def append(self, piece: bytes) -> None:
        try:
            if self.size <= _SMALL < self.size + len(piece):
                self._move_to_disk()
            _write(self.file, piece)
        except OSError:
            if self.size > LARGEST_REQUEST:
                raise
            with self.file as full:
                full.seek(0)
                self.file = BytesIO(full.read()[: self.size])
            self.file.seek(self.size)
            self.file.write(piece)
        self.size += len(piece)

    def _move_to_disk(self) -> None:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (unbuffered, so that a failed write loses nothing)
        try:
            _write(file, self.file.getvalue())
        except OSError:
            file.close()
            raise
        self.file = file

    def getfile(self) -> IO[bytes]:
        if not isinstance(self.file, BytesIO | BufferedReader):
            self.file = BufferedReader(self.file)
        file: IO[bytes] = self.file
        file.seek(0)
        return file

    def close(self) -> None:
        self.file.close()


def _write(file: IO[bytes], content: bytes) -> None:
    while content:
        content = content[file.write(content) :]


class SpoolingUploadHandler(FileUploadHandler):
    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self.spool = Spool()

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.spool.append(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        return UploadedFile(self.spool.getfile(), self.file_name, self.content_type, file_size, self.charset)
