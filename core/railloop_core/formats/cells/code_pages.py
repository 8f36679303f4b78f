"""Which code page a file is in, judged by whether its words then look like those of a language."""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice

# Where several fit equally well, one of these is by far the likeliest.
USUAL = ("cp1252", "gb18030", "cp932")
_LEAST_FIT = 0.6
_RARE = 0.7
_MIXED_ALPHABETS = 0.95
_MOST_WORDS = 2000
_MARKS = "\xa0’‘“”„«»–—…·°€"
_WORD = re.compile(rf"(?:[A-Za-z]|[^\x00-\x7f{_MARKS}])+")
_ALPHABETS = {
    "cp1252": ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíïñóòúüàèç", "àáâãçéêíóôõú", "àèéìòù", "åäæéöø", "áæðéíóöúýþ"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıİîöşûü",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
}
# The first bytes of each script's everyday characters, and of its rarer ones.
_DOUBLE_BYTE = {
    "gb18030": ({0xA1, 0xA3, *range(0xB0, 0xD8)}, {0xA2, 0xA8, *range(0xD8, 0xF8)}),
    "cp932": ({0x81, 0x82, 0x83, *range(0x88, 0x99)}, range(0x99, 0xEB)),
    "cp950": ({0xA1, *range(0xA4, 0xC7)}, range(0xC9, 0xFA)),
}
_HANGUL = range(0xB0, 0xC9)
# Hangul has the bytes of the first half of the Chinese characters, so only a long run of those tells it apart.
_LEAST_HANGUL = 12


def likely_code_pages(data: bytes) -> list[str]:
    """Those that fit best and give different texts, then any usual one that fits at all."""
    # No code page uses these bytes within a character.
    pieces = (found[0] for found in re.finditer(rb"[^\x00-\x2f;]+", data) if not found[0].isascii())
    sample = b"\n".join(dict.fromkeys(islice(pieces, 10 * _MOST_WORDS)))
    judges: dict[str, Callable[[list[str]], float]] = {
        **{name: partial(_alphabet_fit, alphabets) for name, alphabets in _ALPHABETS.items()},
        **{name: partial(_character_fit, name) for name in _DOUBLE_BYTE},
        "cp949": _hangul_fit,
    }
    fits: dict[str, tuple[float, str]] = {}
    for name in dict.fromkeys([*USUAL, *judges]):
        try:
            text = sample.decode(name)
        except UnicodeDecodeError:
            continue
        words = [word for word in _WORD.findall(text) if not word.isascii()][:_MOST_WORDS]
        fits.setdefault(text, (judges[name](words) if words else 1, name))
    best = max((fit for fit, _ in fits.values()), default=0)
    fitting = sorted(
        (entry for entry in fits.values() if entry[0] >= _LEAST_FIT), key=lambda entry: -round(entry[0], 6)
    )
    return [name for fit, name in fitting if fit >= best - 1e-6 or name in USUAL]


def _alphabet_fit(alphabets: tuple[str, ...], words: list[str]) -> float:
    every = set("".join(alphabets))
    is_latin = not every & set("аα")

    def letters(word: str) -> set[str]:
        return {letter if letter in every else letter.lower() for letter in word if not letter.isascii()}

    def is_natural(word: str) -> bool:
        plain = sum(letter.isascii() for letter in word)
        has_shape = (plain > 0 or len(word) == 1) if is_latin else plain == 0
        return has_shape and letters(word) <= every and (word.isupper() or word[1:] == word[1:].lower())

    used = set().union(*map(letters, words))
    is_one_language = any(used <= set(alphabet) for alphabet in alphabets)
    return sum(map(is_natural, words)) / len(words) * (1 if is_one_language else _MIXED_ALPHABETS)


def _character_fit(name: str, words: list[str]) -> float:
    common, rare = _DOUBLE_BYTE[name]

    def fit(character: str) -> float:
        code = character.encode(name, "replace")
        if len(code) != 2 or (name == "gb18030" and code[1] < 0xA1):
            return 0
        return 1 if code[0] in common else _RARE if code[0] in rare else 0

    characters = {character for word in words for character in word if not character.isascii()}
    return sum(map(fit, characters)) / len(characters)


def _hangul_fit(words: list[str]) -> float:
    codes = {letter.encode("cp949", "replace") for word in words for letter in word if not letter.isascii()}
    return 2 if len(codes) >= _LEAST_HANGUL and all(code[0] in _HANGUL and code[-1] > 0xA0 for code in codes) else 0
