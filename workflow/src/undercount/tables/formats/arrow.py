"""Read Parquet and Feather files, through pyarrow."""

import re
from typing import Any

from undercount.tables.formats.frames import TypedColumns, in_double_precision
from undercount.tables.formats.libraries import optional_library, reporting_damage
from undercount.tables.formats.limits import check_bytes, check_shape

PARQUET_START = re.compile(rb"PAR1[\x00-\x08\x10-\x1f]")
FEATHER_START = re.compile(rb"ARROW1\0\0|FEA1\0")


def read_parquet(source: str, content: bytes) -> list[TypedColumns]:
    pyarrow = optional_library("pyarrow", f"{source} is a Parquet file")
    from pyarrow import parquet

    with reporting_damage(source, "Parquet file", pyarrow.ArrowException):
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        metadata = file.metadata
        check_shape(source, metadata.num_rows, metadata.num_rows * metadata.num_columns)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_bytes(source, sum(group.total_byte_size for group in groups))
        return _converted(file.read(use_threads=False))


def read_feather(source: str, content: bytes) -> list[TypedColumns]:
    pyarrow = optional_library("pyarrow", f"{source} is a Feather file")
    from pyarrow import feather

    with reporting_damage(source, "Feather file", pyarrow.ArrowException):
        if content.startswith(b"FEA1"):  # The first version has no compression.
            return _converted(feather.read_table(pyarrow.BufferReader(content)))
        file = pyarrow.ipc.open_file(content)
        batches = []
        rows = 0
        size = 0
        for batch in map(file.get_batch, range(file.num_record_batches)):
            batch.validate(full=True)
            rows += len(batch)
            size += batch.get_total_buffer_size()
            check_shape(source, rows, rows * batch.num_columns)
            check_bytes(source, size)
            batches.append(batch)
        return _converted(pyarrow.Table.from_batches(batches, file.schema))


def _converted(table: Any) -> list[TypedColumns]:
    table.validate(full=True)
    return [TypedColumns(in_double_precision(table.to_pandas(use_threads=False)))]
