import pytest

from lifetest.errors import Refused
from lifetest.importing.remarks import Unsettled
from tests.importing.workbooks import grids, rows

TABLE = [["Device", "Lot", "Temp °C", "Units"], ["OPA1", "Lös-1", "125,5", "77"], ["OPA1", "試験", "150,0", "80"]]


def saved(separator=";", end="\r\n"):
    return "".join(separator.join(cells) + end for cells in TABLE)


def with_words(words):
    return f"device,lot,units,notes\r\nOPA1,A,77,{words}\r\n"


@pytest.mark.parametrize("padding", [b"", b"\x1a", b"\0" * 7, b"\0" * 512])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_its_mark_and_padding(codec, mark, padding):
    assert rows((mark + saved()).encode(codec) + padding) == TABLE


ORDINARY = {
    "cp1252": [
        *("Lös-1", "125°C", "µA", "5 µA", "±5%", "Prüfung Größe", "Température durée", "125 ºC", "José Müller"),
        *(
            "año",
            "“hot” – it’s",
            "Ausfälle",
            "à 125 °C",
            "µm²",
            "Lös-1 125°C µA",
            "1\xa0000",
            "ÉCHEC",
            "Système",
            "pièce",
            "Tensão",
            "Ø 5",
            "—",
        ),
    ],
    "cp932": [
        "試験",
        "ロット",
        "品名 温度 故障数",
        "125℃",
        "リーク電流の増加",
        "ﾛｯﾄ番号",
        "備考",
        "異常なし",
        "酸化膜破壊",
    ],
    "gbk": ["试验", "批次", "器件 温度 失效数", "漏电流超标", "高温工作寿命", "备注", "栅氧击穿"],
    "big5": ["試驗", "批號 溫度 失效數", "漏電流過大", "高溫壽命測試", "備註"],
    "euc_kr": ["시험", "로트 온도 불량수", "누설 전류 증가", "고온 동작 수명", "비고", "산화막 파괴"],
    "cp1251": ["Партия", "отказ", "Температура 125°C", "ток утечки", "ИСПЫТАНИЕ", "Пробой оксида"],
    "cp1250": ["Ilość uszkodzeń", "Zkouška měření příliš"],
    "cp874": ["อุณหภูมิ จำนวน ทดสอบ"],
    "mac-roman": ["125°C Prüfung", "Température durée", "125°C"],
}


@pytest.mark.parametrize(("codec", "words"), [(codec, words) for codec in ORDINARY for words in ORDINARY[codec]])
def test_an_ordinary_code_page_is_read_and_named(codec, words):
    (grid,) = grids(with_words(words).encode(codec))
    assert grid.lines[1][1][3] == words
    assert "inferred" in grid.notes[0]
    assert next(word for word in words.split(" ") if not word.isascii()) in grid.notes[0]


def test_a_code_page_that_cannot_be_told_is_asked_for_with_each_reading():
    content = with_words("Lös").encode("mac-roman")
    with pytest.raises(Unsettled) as asked:
        grids(content)
    labels = dict(asked.value.options)
    assert (asked.value.key, "Lös" in labels["mac-roman"], "Lšs" in labels["cp1250"]) == ("encoding", True, True)
    assert rows(content, encoding="mac-roman")[1][3] == "Lös"


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
@pytest.mark.parametrize("title", ["", "Log", "Log, Q4, lab 2, bay 3, rack 4, 2026", "a;b|c"])
@pytest.mark.parametrize("separator", ";\t|")
def test_titles_and_decimal_commas_do_not_decide_the_separator(separator, title, end):
    (grid,) = grids(title + end + saved(separator, end))
    assert (grid.separator, grid.lines[-3:]) == (separator, list(enumerate(TABLE, 2)))


@pytest.mark.parametrize(("codec", "words"), [("gb18030", "小时"), ("cp949", "겪꼐뱐 끊덜"), ("cp1250", "Počet")])
def test_too_few_words_to_tell_are_not_guessed(codec, words):
    with pytest.raises(Unsettled) as asked:
        grids(with_words(words).encode(codec))
    assert words.split()[0] in dict(asked.value.options)[codec]


def test_a_column_full_of_semicolons_does_not_decide_the_separator():
    assert grids("lot,units,serials\n" + "A,77,1;2;3;4;5;6;7;8\n" * 50)[0].separator == ","


def test_two_equally_good_separators_are_asked_for():
    with pytest.raises(Unsettled, match=r"comma.*semicolon"):
        grids("a,b;c\n1,2;3\n")
    assert rows("a,b;c\n1,2;3\n", separator="semicolon") == [["a,b", "c"], ["1,2", "3"]]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    lines = grids('sep=;\r\na;b\n"one\r\ntwo";2\r;\n\n3,1,2;4')[0].lines
    assert lines == [(1, ["a", "b"]), (2, ["one\ntwo", "2"]), (5, ["3,1,2", "4"])]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ('6" wafer', '6" wafer'),
        ('"6" wafer"', '6" wafer'),
        ('"6" wafer, thin"', '6" wafer, thin'),
        ('"hot" lot', '"hot" lot'),
        ('"a, b" ', "a, b"),
        ('="0412"', "0412"),
        ('"=""0412"""', "0412"),
    ],
)
def test_stray_quotes_and_text_guards_keep_their_cell(written, read):
    assert rows(f'a,b,c\n1,{written},"x,y"\n2,,z\n')[1:] == [["1", read, "x,y"], ["2", "", "z"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'a,b\n1,"cut', "row 2.*cut short"),
        (b'a,b\n1,"open\n2,x\n3,6" wafer\n', "row 2.*quote"),
        ("a,b\n1,Lö".encode()[:-1], "middle of a character"),
        ("a,b\n1,試験".encode()[:-1], "middle of a character"),
        ("a,b\n1,試験温度".encode("cp932")[:-1], "middle of a character"),
        ("a,b\n1,25".encode("utf-16")[:-1], "middle of a character"),
        ("a,b\n1,25".encode("utf-16-be")[:-1], "middle of a character"),
        ("a,°C\n".encode() + "1,Lös\n".encode("cp1252"), "Line 2 .* not UTF-8"),
        (b"device,lot,units\n1,2\0,3\n", "Line 2 .* NUL"),
        (b" \r\n,,\r\n", "is empty"),
        (b"%PDF-1.7\n", "PDF"),
        (bytes(range(256)), "neither text nor a workbook"),
    ],
)
def test_a_cut_or_foreign_file_is_refused_with_the_cause(content, message):
    with pytest.raises(Refused, match=message):
        grids(content)


@pytest.mark.parametrize("choice", [{"encoding": "rot13"}, {"encoding": "\0"}, {"separator": "x"}])
def test_an_unknown_choice_is_refused(choice):
    with pytest.raises(Refused, match="Choose one of"):
        grids("a,b\n", **choice)


def test_a_rare_chinese_name_that_is_also_korean_is_asked_about():
    with pytest.raises(Unsettled) as asked:
        grids("device,lot\n床绊方历床绊方历,1\n".encode("gbk"))

    assert {"gb18030", "cp949"} <= {codec for codec, _ in asked.value.options}
