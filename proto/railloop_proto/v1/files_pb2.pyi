from railloop_proto.v1 import case_pb2 as _case_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Format(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FORMAT_UNSPECIFIED: _ClassVar[Format]
    FORMAT_GTFS: _ClassVar[Format]
    FORMAT_WORKBOOK: _ClassVar[Format]
    FORMAT_TIMETABLE_CSV: _ClassVar[Format]
    FORMAT_TIMETABLE_TSV: _ClassVar[Format]
    FORMAT_NETZGRAFIK: _ClassVar[Format]
    FORMAT_PYETRC: _ClassVar[Format]
FORMAT_UNSPECIFIED: Format
FORMAT_GTFS: Format
FORMAT_WORKBOOK: Format
FORMAT_TIMETABLE_CSV: Format
FORMAT_TIMETABLE_TSV: Format
FORMAT_NETZGRAFIK: Format
FORMAT_PYETRC: Format

class File(_message.Message):
    __slots__ = ("name", "content")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    content: bytes
    def __init__(self, name: _Optional[str] = ..., content: _Optional[bytes] = ...) -> None: ...

class Folder(_message.Message):
    __slots__ = ("name", "files")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    name: str
    files: _containers.RepeatedCompositeFieldContainer[File]
    def __init__(self, name: _Optional[str] = ..., files: _Optional[_Iterable[_Union[File, _Mapping]]] = ...) -> None: ...

class Upload(_message.Message):
    __slots__ = ("file", "folder")
    FILE_FIELD_NUMBER: _ClassVar[int]
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    file: File
    folder: Folder
    def __init__(self, file: _Optional[_Union[File, _Mapping]] = ..., folder: _Optional[_Union[Folder, _Mapping]] = ...) -> None: ...

class Export(_message.Message):
    __slots__ = ("files", "notices", "notice_codes")
    FILES_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[File]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, files: _Optional[_Iterable[_Union[File, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class Example(_message.Message):
    __slots__ = ("case", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    files: _containers.RepeatedCompositeFieldContainer[File]
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., files: _Optional[_Iterable[_Union[File, _Mapping]]] = ...) -> None: ...
