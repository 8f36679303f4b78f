from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class DelayPlace(_message.Message):
    __slots__ = ("kind", "from_station", "to_station", "run", "make_up", "usual", "chance", "mean", "long_chance", "long_mean")
    KIND_FIELD_NUMBER: _ClassVar[int]
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    MAKE_UP_FIELD_NUMBER: _ClassVar[int]
    USUAL_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    LONG_CHANCE_FIELD_NUMBER: _ClassVar[int]
    LONG_MEAN_FIELD_NUMBER: _ClassVar[int]
    kind: str
    from_station: str
    to_station: str
    run: int
    make_up: int
    usual: int
    chance: float
    mean: int
    long_chance: float
    long_mean: int
    def __init__(self, kind: _Optional[str] = ..., from_station: _Optional[str] = ..., to_station: _Optional[str] = ..., run: _Optional[int] = ..., make_up: _Optional[int] = ..., usual: _Optional[int] = ..., chance: _Optional[float] = ..., mean: _Optional[int] = ..., long_chance: _Optional[float] = ..., long_mean: _Optional[int] = ...) -> None: ...

class DelayFactor(_message.Message):
    __slots__ = ("factor", "station", "hour", "train_class", "train")
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    HOUR_FIELD_NUMBER: _ClassVar[int]
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    factor: float
    station: str
    hour: int
    train_class: str
    train: str
    def __init__(self, factor: _Optional[float] = ..., station: _Optional[str] = ..., hour: _Optional[int] = ..., train_class: _Optional[str] = ..., train: _Optional[str] = ...) -> None: ...

class DelayDay(_message.Message):
    __slots__ = ("name", "share", "factor", "long_factor", "cancel_chance")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    LONG_FACTOR_FIELD_NUMBER: _ClassVar[int]
    CANCEL_CHANCE_FIELD_NUMBER: _ClassVar[int]
    name: str
    share: float
    factor: float
    long_factor: float
    cancel_chance: float
    def __init__(self, name: _Optional[str] = ..., share: _Optional[float] = ..., factor: _Optional[float] = ..., long_factor: _Optional[float] = ..., cancel_chance: _Optional[float] = ...) -> None: ...
