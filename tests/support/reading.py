"""Reading bytes with one format, through the entry point."""

from radlab.formats import entry
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping


def read_as(reader, content, **mapping):
    wanted = [one.type for one in entry.FORMATS if one.reader is reader]
    stated = FileMapping.of(mapping)
    return entry.read(File(content, encoding=stated.encoding), stated, wanted)


def recognised_by(reader, content, **mapping):
    return reader.recognises(File(content), FileMapping.of(mapping))
