"""How likely a file's words are under each legacy code page.

A lab's file is nearly all ASCII, which leaves general detectors too little to go on. So only the words that are not
ASCII are weighed: each character costs about -log2 of its chance in a language that uses the code page.
"""

import codecs
import re
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

_WESTERN = ("äöüß", "éèêàâçîïôùûëœ", "áéíóúñüºª", "ãõáéíóúâêôçàºª", "àèéìòù", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_BALTIC = ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")
_RUSSIAN = ("оеаинтсрвлкмдпуяы", "ьгзбчйхжшюцщэфёіїєґў")  # the common letters, then the rest
_GREEK = ("αοιετσνηυρπκμλςάέίό", "ωδγχθφβξζψήύώϊϋ")
_HEBREW = ("יוהלארתבמשנ", "םעדקחפסכגטצןזךףץ")
_ARABIC = ("اليمونرتبةعد", "سفهكقأحجشطصىخإضزثذغئظءؤآ")
_THAI = ("านรอกเงม่้ยลวัดีทสติ", "ะปบคหแพขจุใไืชู็โึผถ์ำซษณศญธภ")
_SYMBOLS = dict.fromkeys("±×²³€£–—‘’“”„…·•§®©™½¼¾«»\xa0№÷‰≤≥Ω−´Ø", 7) | {"°": 3, "µ": 3}
# Western letters where no Western language puts them. Their bytes are everyday letters further east.
_MISPLACED = re.compile(
    r"œ(?![ui])|ñ(?![aeiouáéíóú])|[ìù](?=\w)|õ(?!e)|(?<![lhçm])ã(?![oe])|(?<![aeiou])ë|(?<=\w)[æø]\b|æ[aeiou]"
    r"|è(?=\w)(?!s\b|[^\Waeiou]{1,2}u?e)",
    re.IGNORECASE,
)
_WITHIN_WORDS = "’‘´–—·\xa0°µ…×"
_WIDE_SYMBOLS = "、。，．・：；（）「」【】～－％／　℃°±×μΩ№"
# Characters that are frequent in everyday and in laboratory writing.
_HAN = (
    "的一是不了在有人中大上下日月年小件器批次度量失效品型名号数温时期果合格良常正高低老化命障故漏流短路片"
    "工程用本分析原因部元子封放大出入定值成生作功能力性件注第品束始完前后方法目平均等表示室箱台料率加速"
    "氧穿超裂焊"
)
_SIMPLIFIED = (
    _HAN + "栅击标试验测间电压样备编类产结开态状录记报告机芯寿条应为个无过通进行总计单位员检查损坏运算参湿说明"
)
_TRADITIONAL = _HAN + "試驗測間電壓樣備編類產結開態狀錄記報告機晶壽條應為個無過通進行總計單位員檢查損壞運算參號數溫時註"
_JAPANESE = _HAN + "試験測間電圧備考番類製結開状態記録報告機寿条個無過通計単位検査損不具異障終了増幅累積田山"
_KOREAN = (
    "이다는의에하고을가지기사로한서리자도시대수정인어일아부나적장제상전구보주해있것들과으를은없음함됨비중"
    "험온간량불품명번호트료결양격합작종완압류누설단락선소모델개측검분석원신뢰성속동태상항목날짜증폭라스드"
    "치형식담당조건내용화열파손출력입발생계산평균초기최저습연월실패통진행재공특회차후반체칩메프크터팅트"
)


class Reading(NamedTuple):
    bits: float
    codec: str
    text: str  # the words that are not ASCII

    @property
    def doubt(self) -> float:
        """The lead that it needs over the next reading. East Asian code pages make characters of each other's bytes."""
        return min(max(self.bits / 5, 4), 40) if re.search("[\u4e00-\ud7a3]", self.text) else 4


def _neighbours(text: str) -> list[tuple[str, str, str]]:
    return [trio for trio in zip(f" {text}", text, f"{text[1:]} ", strict=False) if not trio[1].isascii()]


def _is_latin(letter: str) -> bool:
    return letter.isascii() and letter.isalpha()


def _symbol(before: str, symbol: str, after: str) -> float:
    bits = _SYMBOLS.get(symbol, 15) + 4 * (not before.isascii())
    if symbol in "°µ":
        return bits + 4 * (not after.isascii())
    if symbol in "´©®" and after.isalpha() and not before.isalpha():
        return bits + 8
    return bits + (symbol not in _WITHIN_WORDS) * (8 * (before.isalpha() and after.isalpha()) + 2 * after.isalpha())


def _latin(languages: tuple[str, ...], text: str) -> float:
    bits, letters, known = 0.0, [], "".join(languages)
    if languages is _WESTERN:
        bits += 6 * len(_MISPLACED.findall(text))
    for before, letter, after in _neighbours(text):
        if letter in _SYMBOLS or not letter.isalpha():
            bits += _symbol(before, letter, after)
        elif letter in "ºª" and before.isdigit():  # often typed for a degree sign
            bits += 5
        else:
            letters.append("i" if letter == "İ" else letter.lower())
            bits += 2 * (not before.isascii()) + 3 * (not _is_latin(before) and not _is_latin(after))
            bits += letter.isupper() * (9 if before.islower() else 6 * (before.isupper() and after.islower()) + 1)
            bits += 4 * (letter.islower() and after.isupper())
    return bits + min(sum(5 if one in own else 9 if one in known else 15 for one in letters) for own in languages)


def _alphabet(letters: tuple[str, str], text: str) -> float:
    bits = 0.0
    for before, letter, after in _neighbours(text):
        if letter in _SYMBOLS or not (letter.isalpha() or letter in "".join(letters)):
            bits += _symbol(before, letter, after)
            continue
        small = letter.lower()
        bits += 4 if small in letters[0] else 6.5 if small in letters[1] else 13
        bits += 8 * (letter in "םןךףץςة" and after.isalpha())  # forms that only end a word
        bits += 7 * (_is_latin(before) + _is_latin(after)) + 3 * (not before.isalpha() and not after.isalpha())
        bits += letter.isupper() * (9 if before.islower() else 6 * (before.isupper() and after.islower()) + 1)
    return bits


def _ideographs(codec: str, frequent: str, first_level: tuple[int, int], text: str) -> float:
    """`first_level` is the range of codes in which the standard puts its everyday characters."""
    bits = 0.0
    for before, letter, after in _neighbours(text):
        code = int.from_bytes(letter.encode(codec, "replace"))
        extension = codec in ("gb18030", "cp949") and code & 0xFF < 0xA1
        if letter in frequent or letter in _WIDE_SYMBOLS:
            bits += 7.5
        elif "ぁ" <= letter <= "ー":
            bits += 7 if codec in ("cp932", "euc_jp") else 16
        elif "｡" <= letter <= "ﾟ":  # half-width kana take one byte, and come in runs
            bits += 7.5 + 7 * (before.isascii() and after.isascii()) + 4 * (letter < "ｦ")
        elif "！" <= letter <= "～" or (first_level[0] <= code <= first_level[1] and not extension):
            bits += {"cp949": 12, "cp950": 13.5}.get(codec, 13)  # the more there are, the rarer each is
        else:
            bits += 20
        if letter in "、。，．":
            bits += 6 * before.isascii()
        elif letter not in _WIDE_SYMBOLS:
            bits += 3 * (_is_latin(before) + _is_latin(after)) + 2 * (before.isascii() and after.isascii())
    return bits


class CodePage(NamedTuple):
    label: str
    rarity: float  # in bits
    weigh: Callable[[str], float]


CODE_PAGES = {
    "cp1252": CodePage("Windows-1252 (Western European)", 0, partial(_latin, _WESTERN)),
    "cp1250": CodePage("Windows-1250 (Central European)", 6, partial(_latin, _CENTRAL)),
    "mac-roman": CodePage("Mac Roman", 6, partial(_latin, _WESTERN)),
    "cp1251": CodePage("Windows-1251 (Cyrillic)", 5, partial(_alphabet, _RUSSIAN)),
    "cp932": CodePage("Shift-JIS (Japanese)", 4, partial(_ideographs, "cp932", _JAPANESE, (0x889F, 0x9872))),
    "gb18030": CodePage("GBK (Simplified Chinese)", 4, partial(_ideographs, "gb18030", _SIMPLIFIED, (0xB0A1, 0xD7F9))),
    "cp950": CodePage("Big5 (Traditional Chinese)", 5, partial(_ideographs, "cp950", _TRADITIONAL, (0xA440, 0xC67E))),
    "cp949": CodePage("EUC-KR (Korean)", 5, partial(_ideographs, "cp949", _KOREAN, (0xB0A1, 0xC8FE))),
    "cp1254": CodePage("Windows-1254 (Turkish)", 7, partial(_latin, ("çğıiöşüâ",))),
    "cp850": CodePage("DOS 850 (Western European)", 9, partial(_latin, _WESTERN)),
    "cp1257": CodePage("Windows-1257 (Baltic)", 10, partial(_latin, _BALTIC)),
    "cp1253": CodePage("Windows-1253 (Greek)", 10, partial(_alphabet, _GREEK)),
    "cp1255": CodePage("Windows-1255 (Hebrew)", 11, partial(_alphabet, _HEBREW)),
    "cp1256": CodePage("Windows-1256 (Arabic)", 11, partial(_alphabet, _ARABIC)),
    "cp874": CodePage("Windows-874 (Thai)", 11, partial(_alphabet, _THAI)),
    "koi8-r": CodePage("KOI8-R (Cyrillic)", 12, partial(_alphabet, _RUSSIAN)),
    "cp866": CodePage("DOS 866 (Cyrillic)", 12, partial(_alphabet, _RUSSIAN)),
    "mac-cyrillic": CodePage("Mac Cyrillic", 12, partial(_alphabet, _RUSSIAN)),
    "euc_jp": CodePage("EUC-JP (Japanese)", 10, partial(_ideographs, "euc_jp", _JAPANESE, (0xB0A1, 0xCFD3))),
}
# No code page uses these bytes for the second half of a character.
_BREAKS = bytes.maketrans(b',;"\t\r\n', b"      ")
_WORD = re.compile(rb"(?<![^ ])[^ \x80-\xff]*+[^ ]++")


def readings(content: bytes) -> list[Reading]:
    """Return each different way to read the file, the likeliest first."""
    words = _words(content)
    found: dict[str, Reading] = {}
    for codec, page in CODE_PAGES.items():
        decoder = codecs.getincrementaldecoder(codec)()
        try:
            decoder.decode(content)
            text = words.decode(codec, "ignore")
        except UnicodeDecodeError:
            continue
        bits = page.rarity + page.weigh(text) + 12 * bool(decoder.getstate()[0])  # cut inside a character
        if text not in found or bits < found[text].bits:
            found[text] = Reading(bits, codec, text)
    return sorted(found.values())


def _words(content: bytes) -> bytes:
    """Words that differ only in their digits count once, so that a column of serials is not a thousand votes."""
    words: dict[bytes, bytes] = {}
    size = 0
    for found in islice(_WORD.finditer(content.translate(_BREAKS)), 500_000):
        word = found[0]
        if len(word) > 200:
            word = re.sub(rb"\A[\0-\x7f]*(?=[\0-\x7f]{20})", b"", word)[:200]
        if (key := word.translate(None, b"0123456789")) not in words:
            words[key] = word
            if (size := size + len(word)) > 8000:
                break
    return b" ".join(words.values())
