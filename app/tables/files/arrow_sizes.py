"""The sizes that an Arrow stream or file declares, which PyArrow does not tell before it has unpacked the data.

Each message begins with a FlatBuffers table. The fields' numbers are those of Message.fbs and File.fbs.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa

_MESSAGE_HEADER = 2
_BATCH_LENGTH, _BATCH_NODES, _BATCH_BUFFERS, _BATCH_COMPRESSION = range(4)
_DICTIONARY_DATA = 1
_FOOTER_DICTIONARIES, _FOOTER_BATCHES = 2, 3

_TWO_LONGS = struct.Struct("<qq")
_BLOCK = struct.Struct("<qi4xq")
# A file ends with its footer, the footer's length and "ARROW1".
_FILE_ENDING = struct.Struct("<i6s")


@dataclass
class DeclaredSize:
    rows: int = 0
    values: int = 0
    unpacked_bytes: int = 0


def declared_size(content: bytes, *, is_file: bool) -> DeclaredSize:
    size = DeclaredSize()
    messages = _file_messages(content) if is_file else pa.ipc.MessageReader.open_stream(pa.py_buffer(content))
    for message in messages:
        if message.type not in ("record batch", "dictionary"):
            continue
        batch = _FlatTable.root(message.metadata.to_pybytes()).table(_MESSAGE_HEADER)
        if message.type == "dictionary":
            batch = batch.table(_DICTIONARY_DATA)
        else:
            size.rows += abs(batch.long(_BATCH_LENGTH))
        size.values += sum(abs(length) for length, _ in batch.structs(_BATCH_NODES, _TWO_LONGS))
        is_compressed = batch.has(_BATCH_COMPRESSION)
        for offset, length in batch.structs(_BATCH_BUFFERS, _TWO_LONGS):
            # A compressed buffer begins with its unpacked length.
            unpacked = struct.unpack_from("<q", message.body, offset)[0] if is_compressed and length else 0
            size.unpacked_bytes += max(length, unpacked, 0)
    return size


def _file_messages(content: bytes) -> Iterator[pa.Message]:
    footer_end = len(content) - _FILE_ENDING.size
    footer_length, _ = _FILE_ENDING.unpack_from(content, footer_end)
    footer = _FlatTable.root(content[footer_end - footer_length : footer_end])
    for field in (_FOOTER_DICTIONARIES, _FOOTER_BATCHES):
        for offset, _, _ in footer.structs(field, _BLOCK):
            yield pa.ipc.read_message(pa.py_buffer(content).slice(offset))


@dataclass(frozen=True)
class _FlatTable:
    data: bytes
    position: int

    @classmethod
    def root(cls, data: bytes) -> "_FlatTable":
        return cls(data, struct.unpack_from("<I", data)[0])

    def has(self, field: int) -> bool:
        return self._offset(field) != 0

    def long(self, field: int) -> int:
        return self._read("<q", self.position + self._offset(field)) if self.has(field) else 0

    def table(self, field: int) -> "_FlatTable":
        return _FlatTable(self.data, self._follow(field))

    def structs(self, field: int, layout: struct.Struct) -> Iterator[tuple[int, ...]]:
        if not self.has(field):
            return iter(())
        vector = self._follow(field)
        start = vector + struct.calcsize("<I")
        return layout.iter_unpack(self.data[start : start + self._read("<I", vector) * layout.size])

    def _offset(self, field: int) -> int:
        """Of a field from the table's start, or 0 if it is absent. The index holds two sizes and then the offsets."""
        index = self.position - self._read("<i", self.position)
        entry = (2 + field) * struct.calcsize("<H")
        return self._read("<H", index + entry) if entry < self._read("<H", index) else 0

    def _follow(self, field: int) -> int:
        pointer = self.position + self._offset(field)
        return pointer + self._read("<I", pointer)

    def _read(self, layout: str, position: int) -> int:
        return int(struct.unpack_from(layout, self.data, position)[0])
