"""The words for the days on which a train runs."""

from collections.abc import Mapping

from railloop_core.formats.cells.titles import title_key

WEEK = frozenset(range(7))
WORKING_DAYS = frozenset(range(5))
WEEKEND = frozenset((5, 6))

# Monday to Sunday. A name may be cut to two letters or more, and what then fits two days means neither.
_NAMES = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "lundis mardis mercredis jeudis vendredis samedis dimanches",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "lunes martes miércoles jueves viernes sábados domingos",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "segunda terça quarta quinta sexta sábados domingos",
    "måndagar tisdagar onsdagar torsdagar fredagar lördagar söndagar",
    "mandag tirsdag onsdag torsdag fredag lørdag søndag",
    "maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai",
    "pn wt śr czw pt sob ndz",
    "poniedziałek wtorek środa czwartek piątek sobota niedziela",
    "pondělí úterý středa čtvrtek pátek sobota neděle",
    "пн вт ср чт пт сб вс",
    "понедельник вторник среда четверг пятница суббота воскресенье",
)
# A character for each day.
SIGNS = {
    sign: day for signs in ("월화수목금토일", "月火水木金土日", "一二三四五六天") for day, sign in enumerate(signs)
}
_PHRASES = {
    WEEK: """
        daily all everyday alldays any täglich tgl tägl quotidien touslesjours tlj dagelijks diario todoslosdías
        giornaliero tuttiigiorni diariamente dagligen daglig päivittäin codziennie denně ежедневно
        每日 每天 毎日 全日 매일
    """,
    WORKING_DAYS: """
        weekday weekdays wkdy workdays workingdays mf semaine ensemaine werkdagen laborables díaslaborables diasúteis
        vardagar hverdage arkisin будни побудням 平日 工作日 평일 주중
    """,
    WEEKEND: "weekend weekends wochenende findesemana выходные повыходным 周末 週末 双休日 土休日 土日祝 주말",
    # In these countries Saturday is a working day.
    WEEK - {6}: "werktags werktage feriale feriali",
    frozenset((6,)): "festivo festivi 休日 휴일",
}
PHRASES = {title_key(word): days for days, words in _PHRASES.items() for word in words.split()}
# Public holidays are no day of the week, so the words for them add nothing.
_IDLE = """
    only and on runs public bank holiday holidays hols nur und feiertag feiertage feiertags et fêtes fériés le les y de
    e en festivos alleen feestdagen og och и feira
"""
IDLE = frozenset(map(title_key, _IDLE.split()))
UP_TO = frozenset(map(title_key, ("to", "through", "thru", "bis", "à", "au", "al", "tot", "tm", "till", "til")))
EXCEPT = frozenset(
    map(
        title_key,
        ("except", "excepted", "not", "ex", "außer", "nicht", "sauf", "behalve", "excepto", "escluso", "кроме"),
    )
)


def _days_by_word(names: str) -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for day, name in enumerate(map(title_key, names.split())):
        for length in range(2, len(name) + 1):
            meanings.setdefault(name[:length], set()).add(day)
    return {word: min(days) for word, days in meanings.items() if len(days) == 1}


LANGUAGES: tuple[Mapping[str, int], ...] = tuple(map(_days_by_word, _NAMES))
