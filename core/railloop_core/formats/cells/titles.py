"""The titles that people give to columns, in English and in the main languages of Europe and Asia."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache

# For each column, its other titles, the likeliest first. Letter case, accents, spaces and punctuation do not count.
_SYNONYMS = {
    "train": """
        trainid trainno trainnumber trainnr trainnum traincode trainname trip tripid headcode service serviceid serviceno
        车次 车次号 列车车次 列车 列车号 列车编号 車次 列車 列車番号 열차번호 열차 열번
        zugnummer zugnr zug fahrtnummer fahrt numérodetrain numérodutrain n°train n°detrain numérotrain treinnummer trein
        ritnummer númerodetren nºtren tren numerotreno treno númerodocomboio comboio trem tågnummer tågnr tåg tognummer
        tognr tog junanumero juna numerpociągu nrpociągu pociąg číslovlaku vlak vonatszám vonat numărtren trenno
        номерпоезда №поезда поезд номерпоїзда поїзд потяг влак τρένο ट्रेनसंख्या गाड़ीसंख्या ट्रेन ขบวน ขบวนที่
        máctàu sốhiệutàu tàu nomorka noka keretaapi kereta
    """,
    "class": """
        trainclass traintype type category traincategory servicetype
        等级 列车等级 列车类型 列车种类 类型 种类 车型 種別 列車種別 类别 車種 열차종류 열차종별 편성
        zuggattung gattung zugart zugtyp typedetrain catégorie treinsoort tipodetren tipotreno categoria tågtyp togtype
        junatyyppi kategoria druhvlaku vonatnem категория типпоезда
    """,
    "station": """
        stationname stopname stop stations location place stationid stationcode stopid name
        车站 站名 车站名 车站名称 站点 站点名称 車站 駅 駅名 車站名稱 停車駅 역명 역 정차역 역이름
        bahnhof haltestelle betriebsstelle halt gare nomdelagare arrêt halte stationsnaam estación parada stazione
        fermata estação paragem hållplats stasjon asema stacja nazwastacji przystanek stanice stanica zastávka állomás
        stație stația gara istasyon станция станція гара σταθμός स्टेशन สถานี tênga gatàu stasiun stesen
    """,
    "arrival": """
        arrivaltime arr arrtime arrive arrives arriving timein plannedarrival scheduledarrival schedarr
        到达 到达时间 到达时刻 到站时间 到站 到点 到时 到 到達 着 到着 到達時間 到站時間 抵達時間 到着時刻 着時刻
        도착시간 도착시각 도착 ankunft ankunftszeit ank an arrivée heuredarrivée heurearrivée aankomst aankomsttijd
        llegada horadellegada horallegada arrivo oraarrivo orariodiarrivo orarioarrivo chegada horadechegada ankomst
        ankomsttid saapuminen saapumisaika tuloaika przyjazd godzinaprzyjazdu příjezd príchod érkezés sosire varış
        varışsaati прибытие времяприбытия приб прибуття пристига άφιξη आगमन आगमनसमय เวลาถึง giờđến kedatangan datang tiba
    """,
    "departure": """
        departuretime dep deptime dept depart departs departing leave leaves timeout planneddeparture scheduleddeparture scheddep
        出发 出发时间 出发时刻 发车时间 发车时刻 开车时间 离站时间 发车 开点 发点 发时 发 开 出發 發 発 出発
        出發時間 開車時間 離站時間 出発時刻 発車時刻 発時刻 출발시간 출발시각 출발 abfahrt abfahrtszeit abf ab
        heurededépart heuredépart vertrek vertrektijd salida horadesalida horasalida partenza orapartenza
        orariodipartenza orariopartenza partida horadepartida avgång avgångstid afgang afgangstid lähtö lähtöaika odjazd
        godzinaodjazdu odjezd odchod indulás plecare kalkış kalkışsaati отправление времяотправления отпр відправлення
        заминава αναχώρηση प्रस्थान प्रस्थानसमय เวลาออก giờđi keberangkatan berangkat
    """,
    "sequence": "stopsequence seq 站序 停車順 순번 정차순서 reihenfolge ordre volgorde orden ordine",
    "time": "时间 时刻 時刻 時間 시각 시간 zeit uhrzeit heure horaire tijd hora orario tid aika czas čas idő время",
    "stop": "stops stopping isstop calls 停站 停车 是否停车 是否停站",
    "platform": """
        platformno platformnumber platformcode plat 站台 月台 番線 승강장 gleis bahnsteig quai voie spoor andén binario
        spår spor raide peron nástupiště платформа
    """,
    "day": "dayofrun journeyday daycount dayno daynumber dayoffset 第几天 天数 日目 일차 tag jour día giorno dag день",
    "days": """
        daysofoperation operatingdays runningdays daysrun daysofweek dayofweek weekday weekdays daytype servicedays
        runs runson operates calendar dates 运行日期 开行日期 运行日 开行日 开行规律 星期 行駛日 運転日 運行日 曜日
        운행요일 운행일 요일 verkehrstage verkehrstag verkehrt tage wochentag joursdecirculation jours circule rijdagen
        dagen díasdecirculación días periodicità giorni trafikdagar dagar kulkupäivät dnikursowania kursuje
        дникурсирования дниследования дни
    """,
    "date": "servicedate day 日期 日付 날짜 일자 datum fecha data дата",
    "first_date": "validfrom startdate fromdate datefrom 开始日期 起始日期 gültigab gültigvon",
    "last_date": "validto validuntil enddate todate dateto 结束日期 终止日期 gültigbis",
    "origin": """
        from fromstation originstation originstop orig o entrystation startstation departurestation
        起点 起点站 出发站 始发站 发站 上车站 进站 起始站 出发地 entry entrystations origins source sourcestation boarding
        起點 起站 発駅 出発駅 乗車駅 始発駅 출발역 승차역 시발역 von quelle startbahnhof abfahrtsbahnhof einstieg origine
        garededépart van herkomst origen desde origem från fra skąd odkud откуда станцияотправления
    """,
    "destination": """
        to tostation destinationstation destinationstop dest d exitstation endstation arrivalstation
        终点 终点站 到达站 终到站 到站 下车站 出站 目的站 目的地 exit exitstations destinations alighting
        終點 迄站 着駅 到着駅 降車駅 終着駅 도착역 하차역 종착역 nach ziel zielbahnhof ankunftsbahnhof ausstieg
        garedarrivée vers naar bestemming destino hasta destinazione till til dokąd kam куда станцияназначения
    """,
    "from": """
        fromstation origin startstation 起点 起点站 起始站 发站 区间起点 从 発駅 출발역 von de van desde da från fra od от
        from1 von1
    """,
    "to": """
        tostation destination endstation 终点 终点站 终止站 到站 区间终点 至 着駅 도착역 nach bis à naar hasta till til do до
        to1 nach1
    """,
    "other_from": "otherfromstation fromother from2 secondfrom conflictingfrom otherorigin von2 另一起点",
    "other_to": "othertostation toother to2 secondto conflictingto otherdestination nach2 另一终点",
    "other_platform": "platformother platform2 secondplatform conflictingplatform gleis2 另一站台",
    "margin": "junctionmargin separation headway gap mingap minutes seconds 间隔 间隔时间 mindestabstand marge margen",
    "blocks": "blocksections signalblocks blockcount numberofblocks 闭塞分区 闭塞分区数 閉塞数 blockabschnitte cantons",
    "start": """
        starttime begin begins fromtime timefrom periodstart 开始 开始时间 起始时间 開始 시작 beginn début inicio inizio начало
    """,
    "end": "endtime until ends totime timeto periodend 结束 结束时间 终止时间 終了 종료 ende fin einde fine конец",
    "hour": """
        hourofday hr hours period timeperiod timeslot time 小时 时段 时间段 时间 時段 時間帯 시간대 시간
        stunde heure uur hora ora timme godzina hodina час
    """,
    "passengers": """
        count pax passengercount passenger trips tripcount riders ridership demand volume flow people journeys
        客流 客流量 人数 旅客 旅客人数 乘客 乘客数 人次 需求 num number 人數 乗客数 利用者数 승객수 인원 이용객
        fahrgäste reisende anzahl voyageurs passagers reizigers viajeros pasajeros passeggeri passageiros resenärer
        matkustajat pasażerowie cestující пассажиры
    """,
    "share": """
        percent percentage weight fraction proportion factor profile passengers count 比例 占比 百分比 系数 权重
        割合 비율 anteil part aandeel porcentaje quota доля
    """,
    "km": """
        kilometre kilometres kilometer kilometers kmpost distancekm distance chainage 里程 公里 公里标 累计里程
        営業キロ 거리 streckenkilometer entfernung pk afstand distancia distanza км miles mileage milepost
    """,
    "tracks": "platforms platformtracks trackcount 股道 股道数 到发线 到发线数 到发线数量 선로수 gleise voies sporen vías binari",
    "grade": "stationgrade level 等级 车站等级",
    "lat": "latitude stoplat 纬度 緯度 위도 breitengrad latitud широта",
    "lon": "longitude lng long stoplon 经度 経度 경도 längengrad longitud долгота",
    "aliases": "alias 别名",
    "neighbours": "neighbors",
    "run": """
        runtime runningtime runmin runminutes traveltime minutes 运行时间 运行时分 区间运行时间 区间运行时分 seconds
        所要時間 運転時分 소요시간 운전시분 fahrzeit tempsdeparcours durée rijtijd tiempodeviaje percorrenza körtid
        czasjazdy jízdnídoba времяхода
    """,
    "start_add": "起车附加 起车附加时分 起动附加时分",
    "stop_add": "停车附加 停车附加时分",
    "single_track": "单线 単線 단선 eingleisig voieunique enkelspoor",
    "stops": "intermediatestops callingpoints via 停站 经停站 中间站 停車駅 정차역 halte arrêts paradas fermate",
    "earliest": "earliestdeparture 最早 最早发车 最早出发时间 最早发车时间 frühestens",
    "latest": "latestdeparture 最晚 最晚发车 最晚出发时间 最晚发车时间 spätestens",
    "unit": "unitid trainset set block blockid vehicle diagram emu 车底 动车组 交路 交路号 车组 運用 umlauf roulement omloop",
    "trains": "traincount numberoftrains 列车数 列数 本数 züge",
    "direction": "方向 방향 richtung sens richting sentido direzione",
    "min_change": "changetime transfertime minutes 换乘时间 umsteigezeit",
    "every": "interval headway 间隔 takt",
    "other": "othertrain totrain nexttrain",
    "kind": "type link linktype",
    "planned_arrival": """
        scheduledarrival scheduledarrivaltime plannedarrivaltime schedarr plannedarr aimedarrival aimedarrivaltime
        计划到达 计划到达时间 图定到达 sollankunft ankunftsoll arrivéeprévue geplandeaankomst llegadaprevista arrivoprogrammato
    """,
    "planned_departure": """
        scheduleddeparture scheduleddeparturetime planneddeparturetime scheddep planneddep aimeddeparture aimeddeparturetime
        计划出发 计划出发时间 图定出发 sollabfahrt abfahrtsoll départprévu geplandvertrek salidaprevista partenzaprogrammata
    """,
    "actual_arrival": """
        actualarrivaltime actualarr actarr realarrival 实际到达 实际到达时间 istankunft ankunftist arrivéeréelle
        werkelijkeaankomst llegadareal arrivoeffettivo
    """,
    "actual_departure": """
        actualdeparturetime actualdep actdep realdeparture 实际出发 实际出发时间 istabfahrt abfahrtist départréel
        werkelijkvertrek salidareal partenzaeffettiva
    """,
    "cancelled": "canceled iscancelled iscanceled 停运 ausfall ausgefallen supprimé opgeheven cancelado soppresso",
    "mon": "monday",
    "tue": "tuesday",
    "wed": "wednesday",
    "thu": "thursday",
    "fri": "friday",
    "sat": "saturday",
    "sun": "sunday",
}
_NO_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=2**14)
def title_key(title: str) -> str:
    """What counts in a title. Decomposed, an accent is no letter, and so falls away."""
    return _NO_LETTER.sub("", unicodedata.normalize("NFKD", title).casefold().replace("ı", "i"))


@cache
def titles_of(column: str) -> Mapping[str, int]:
    """The keys of a column's titles in order, each with its rank. Its own name comes first."""
    keys = dict.fromkeys(map(title_key, (column, *_SYNONYMS.get(column, "").split())))
    return {key: rank for rank, key in enumerate(keys)}


# These may well mean something else, so their reading is stated.
_DOUBTFUL_WORDS = """
    type category name minutes level distance distancekm platforms service set day weight 类型 车型 类别 편성 num number
"""
DOUBTFUL = frozenset(map(title_key, _DOUBTFUL_WORDS.split()))
