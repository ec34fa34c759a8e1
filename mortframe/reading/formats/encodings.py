"""Bytes to text."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from mortframe.model.files import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LETTERS = {  # for each code page, the letters of the languages that are written in it
    "cp1252": ("áéíóúñü", "áàâãçéêíóôõú", "àâçéèêëîïôùûœ", "äöüßé", "àèéìòù", "åäöé", "åæøé", "äöüõšž"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâİ",),
    "windows-1252": ("áéíóúýðþæö",),  # Icelandic, after Turkish, whose letters have the same bytes
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "iso8859_2": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž"),
    "cp850": ("áéíóúñü", "áàâãçéêíóôõú", "àâçéèêëîïôùû", "äöüßé", "åäöæø"),
    "mac_roman": ("áéíóúñü", "áàâãçéêíóôõú", "àâçéèêëîïôùû", "äöüßé", "åäöæø"),
}
_BORROWED = "áàâãäåçéèêëíîïñóôõöúûüß"  # lists of the world's places have the letters of many Western languages
_SIGNS = "\xa0°ºª©®§–—‘’“”„«»…€‰±×·²†*"
_SCRIPTS = {  # for each code page of another script, its commonest letters or those of our tables
    "cp1251": "оеаинтсрвлкмдпуяы",
    "cp932": "年齢歳死亡数総男女性別月日人口以上計県市国のにをはるた次資料",
    "cp949": "연도성별령사망자수계남여세이상년월인구전국시도명총합료통",
    "gbk": "年龄岁死亡人数总男女性别月日口以上合计省市国及份资料来源",
    "cp950": "年齡歲死亡人數總男女性別月日口以上合計縣市國及份資料來源",
    "cp1253": "αοιετσνηυρπκμλς",
    "koi8_r": "оеаинтсрвлкмдпуяы",
}
_SAMPLE = 20_000
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def _words(sample: bytes) -> bytes:
    """The distinct words that are not ASCII. Windows's dashes and fixed spaces, which stand in numbers, are none."""
    words = dict.fromkeys(re.findall(rb"[@-~\x80-\xff]+", sample))
    return b" ".join(word for word in words if not word.isascii() and word.strip(b"\x96\x97\xa0"))[:_SAMPLE]


def guess_encoding(sample: bytes) -> str:
    """The encoding of a file that starts with these bytes. UTF-8 stays the answer despite a few stray bytes."""
    if marked := next((name for mark, name in _MARKS.items() if sample.startswith(mark)), None):
        return marked
    even, odd = sample[0:2000:2].count(0), sample[1:2000:2].count(0)
    if abs(even - odd) > min(len(sample), 2000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(sample)
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays:
        return "utf-8"
    words = _words(sample)
    high = sum(byte > 127 for byte in words)
    best = max(_SCRIPTS, key=lambda name: _script_share(words, name))
    if 2 * high > len(words) and _script_share(words, best) > (
        0.5 if len(words.decode(best, "replace")) == len(words) else 0.15
    ):
        return best
    if sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample))) > strays / 2:  # whole words in yet another script
        from charset_normalizer import from_bytes

        if found := from_bytes(sample).best():
            return found.encoding
    return codecs.lookup(max(_LETTERS, key=lambda name: _latin_score(words, name))).name


def _latin_score(words: bytes, encoding: str) -> float:
    """How well some words fit one language in a code page: its letters count for it, and other signs against."""
    text = words.decode(encoding, errors="replace")
    marked = Counter(each if each == "İ" else each.lower() for each in text if not each.isascii())
    misplaced = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    inside = sum(
        a.isalpha() and b in _SIGNS[1:] and b not in "’–—·ºª" and c.isalpha()
        for a, b, c in zip(text, text[1:], text[2:], strict=False)
    )
    usual = _SIGNS + (_BORROWED if encoding == "cp1252" else "")

    def score(letters: str) -> float:
        return sum(n if each in letters else 0.75 * n if each in usual else -n for each, n in marked.items())

    return max(map(score, _LETTERS[encoding])) - 2 * (misplaced + inside)


def _script_share(words: bytes, encoding: str) -> float:
    """The share of some words' letters that are common ones of a code page's script."""
    text = [each for each in words.decode(encoding, errors="replace") if not each.isascii()]
    return sum(each in _SCRIPTS[encoding] for each in text) / max(len(text), 1) if len(text) > 4 else 0


def rival_encoding(sample: bytes, encoding: str) -> str | None:
    """A code page that gives other letters than Windows's Western one, and fits the words as well."""
    words = _words(sample)
    if encoding != "cp1252" or not re.search(rb"[\xd0\xdd\xde\xe6\xf0\xf5\xf8\xfd\xfe\xec\xf9]", words):
        return None
    rivals = (
        name for name in ("cp1250", "cp1254") if words.decode(name, "replace") != words.decode(encoding, "replace")
    )
    return next((name for name in rivals if _latin_score(words, name) >= _latin_score(words, encoding)), None)


def _mended(data: bytes) -> str:
    """UTF-8, with any bytes that are not valid in it read as Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def decode(data: bytes) -> str:
    """Text from bytes in UTF-8, UTF-16 or a legacy code page, less any byte-order mark."""
    encoding = guess_encoding(data[: 2**18])
    return (_mended(data) if encoding == "utf-8" else data.decode(encoding, errors="replace")).removeprefix("\ufeff")


def utf8_blocks(file: File, encoding: str, size: int) -> Iterator[bytes]:
    """A file in blocks of valid UTF-8 with Unix line ends, less any byte-order mark."""
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    after_return = False
    with file.path.open("rb") as stream:
        while block := stream.read(size):
            if encoding != "utf-8":
                block = decoder.decode(block).encode()
            elif not block.isascii():
                block = _mended(block + stream.readline(size)).encode()
            block = block.removeprefix(b"\n" if after_return else codecs.BOM_UTF8)
            after_return = block.endswith(b"\r")
            yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
