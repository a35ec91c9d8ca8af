"""Pack bytes as other programs do."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import lz4.frame
import ncompress

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def zip_of(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return packed.getvalue()


def tar_of(members):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


STREAMS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bzip2": bz2.compress,
    "zstd": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
    "lz4": lambda data: lz4.frame.compress(data, content_checksum=True),
}
PACKERS = STREAMS | {
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
    "Z": lambda data: ncompress.compress(data),  # held here itself, it is reported as leaked at exit
    "zip": lambda data: zip_of({"run": data}),
    "stored zip": lambda data: zip_of({"run": data}, zipfile.ZIP_STORED),
    "bzip2 zip": lambda data: zip_of({"run": data}, zipfile.ZIP_BZIP2),
    "lzma zip": lambda data: zip_of({"run": data}, zipfile.ZIP_LZMA),
    "tar": lambda data: tar_of({"../run": data}),
    "tar.gz": lambda data: gzip.compress(tar_of({"run.xz": lzma.compress(data, preset=0)}), mtime=0),
}
