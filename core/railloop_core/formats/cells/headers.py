"""Which column of a table is which, by the titles that people give them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

# For each column, its other titles, the likeliest first. Letter case, spaces and punctuation do not count.
_SYNONYMS = {
    "train": "trainid trainno trainnumber trainnr trainnum traincode trainname trip tripid headcode service serviceid "
    "serviceno 车次 车次号 列车车次 列车 列车号 列车编号 車次 列車 列車番号",
    "class": "trainclass traintype type category traincategory servicetype "
    "等级 列车等级 列车类型 列车种类 类型 种类 车型 種別 列車種別",
    "station": "stationname stopname stop stations location place stationid stationcode stopid name "
    "车站 站名 车站名 车站名称 站点 站点名称 車站 駅 駅名",
    "arrival": "arrivaltime arr arrtime arrive arrives arriving timein "
    "到达 到达时间 到达时刻 到站时间 到站 到点 到时 到 到達 着 到着",
    "departure": "departuretime dep deptime dept depart departs departing leave leaves timeout "
    "出发 出发时间 出发时刻 发车时间 发车时刻 开车时间 离站时间 发车 开点 发点 发时 发 开 出發 發 発 出発",
    "sequence": "stopsequence seq 站序",
    "time": "时间 时刻 時刻",
    "stop": "stops stopping isstop calls 停站 停车 是否停车 是否停站",
    "origin": "from fromstation originstation originstop orig o entrystation startstation departurestation "
    "起点 起点站 出发站 始发站 发站 上车站 进站 起始站 出发地",
    "destination": "to tostation destinationstation destinationstop dest d exitstation endstation arrivalstation "
    "终点 终点站 到达站 终到站 到站 下车站 出站 目的站 目的地",
    "from": "fromstation origin startstation 起点 起点站 起始站 发站 区间起点 从",
    "to": "tostation destination endstation 终点 终点站 终止站 到站 区间终点 至",
    "start": "starttime begin begins fromtime timefrom periodstart 开始 开始时间 起始时间",
    "end": "endtime until ends totime timeto periodend 结束 结束时间 终止时间",
    "hour": "hourofday hr hours period timeperiod timeslot time 小时 时段 时间段 时间",
    "date": "servicedate day 日期",
    "passengers": "count pax passengercount passenger trips tripcount riders ridership demand volume flow people journeys "
    "客流 客流量 人数 旅客 旅客人数 乘客 乘客数 人次 需求",
    "share": "percent percentage weight fraction proportion factor profile passengers count 比例 占比 百分比 系数 权重",
    "km": "kilometre kilometres kilometer kilometers kmpost distancekm distance chainage 里程 公里 公里标 累计里程",
    "tracks": "platforms platformtracks trackcount 股道 股道数 到发线 到发线数 到发线数量",
    "grade": "stationgrade level 等级 车站等级",
    "lat": "latitude stoplat 纬度",
    "lon": "longitude lng long stoplon 经度",
    "aliases": "alias 别名",
    "run": "runtime runningtime runmin runminutes traveltime minutes 运行时间 运行时分 区间运行时间 区间运行时分",
    "start_add": "起车附加 起车附加时分 起动附加时分",
    "stop_add": "停车附加 停车附加时分",
    "single_track": "单线",
    "stops": "intermediatestops callingpoints via 停站 经停站 中间站",
    "earliest": "earliestdeparture 最早 最早发车 最早出发时间 最早发车时间",
    "latest": "latestdeparture 最晚 最晚发车 最晚出发时间 最晚发车时间",
    "unit": "unitid trainset set block blockid vehicle diagram emu 车底 动车组 交路 交路号 车组",
    "trains": "traincount numberoftrains 列车数 列数",
    "direction": "方向",
    "platform": "platformno platformnumber platformcode plat 站台 番線",
    "every": "interval headway 间隔",
    "other": "othertrain totrain nexttrain",
    "kind": "type link linktype",
    "neighbours": "neighbors",
    "min_change": "changetime transfertime minutes 换乘时间",
}
# These may well mean something else, so their reading is stated.
_DOUBTFUL_WORDS = "type category name minutes level distance distancekm platforms service set day weight 类型 车型"
DOUBTFUL = frozenset(_DOUBTFUL_WORDS.split())
# Only units that are railloop's own: "run (s)" must not be taken for minutes.
_UNIT = re.compile(r"(h+mm(ss)?|24h|min|mins|minutes|km|pax|persons|people|no|number|01|分|分钟|公里|千米|人|人次|条|)")
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[/\n](.+))", re.DOTALL)


def title_key(title: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold())


def titles_of(column: str) -> tuple[str, ...]:
    return (title_key(column), *_SYNONYMS.get(column, "").split())


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table. An `open` one takes no synonyms, and keeps other columns under their titles.

    `lenient` columns are optional too. Files have long had columns of those names that mean something else, so they
    are never a reason to refuse one.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    open: bool = False
    # A column that may stand in for a required one.
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    lenient: tuple[str, ...] = ()

    @cached_property
    def _titles(self) -> dict[str, tuple[str, ...]]:
        columns = (*self.required, *self.optional, *self.lenient)
        return {column: titles_of(column)[: 1 if self.open else None] for column in columns}

    def places(self, header: Sequence[str]) -> dict[str, int]:
        """Where each column is that the header has. Each takes its likeliest title, the required ones first."""
        keys: dict[str, int] = {}
        for place, title in enumerate(header):
            for key in self._keys(title) if title else ():
                keys.setdefault(key, place)
        places: dict[str, int] = {}
        for column, titles in self._titles.items():
            free = (keys[title] for title in titles if title in keys and keys[title] not in places.values())
            if (found := next(free, None)) is not None:
                places[column] = found
        return places

    def missing(self, places: Mapping[str, int]) -> list[str]:
        return [name for name in self.required if name not in places and self.stand_ins.get(name) not in places]

    def _keys(self, title: str) -> list[str]:
        """A title may carry its unit, or its translation."""
        keys = [title_key(title)]
        if not self.open and len(title) < 80 and (parts := _BRACKETED.fullmatch(unicodedata.normalize("NFKC", title))):
            main, aside = title_key(parts[1]), title_key(parts[2] or parts[3] or "")
            if _UNIT.fullmatch(aside) or any(main in titles and aside in titles for titles in self._titles.values()):
                keys.append(main)
        return keys
