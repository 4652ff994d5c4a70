import codecs

import pytest
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from firsthand.core.web.decoding import decode_page

CHINESE = "本公司成立于一九九八年，主要生产家用电器，产品销往世界各地。"
JAPANESE = "当社は東京に本社を置き、家庭用の電気製品を製造しています。"
TURKISH = "Şirketimiz İstanbul'da kuruldu ve çamaşır makinesi üretiyor. Ağustosta mağaza açtık."
ARABIC = "تأسست شركتنا في القاهرة وتنتج الأجهزة المنزلية منذ عشرين عاما."
GERMAN = "Größere Geräte für Küche und Bad – schön günstig ab 99 €."
LEGACY = [
    ("gb2312", CHINESE),
    ("shift_jis", JAPANESE),
    ("euc-jp", JAPANESE),
    ("iso-2022-jp", JAPANESE),
    ("big5", "本公司成立於一九九八年，主要生產家用電器，產品銷往世界各地。"),
    ("euc-kr", "우리 회사는 서울에 본사를 두고 가전제품을 생산합니다."),
    ("windows-1250", "Nasza firma została założona w Łodzi i produkuje sprzęt domowy."),
    ("windows-1251", "Наша компания основана в Москве и производит бытовую технику."),
    ("windows-1252", GERMAN),
    ("windows-1254", TURKISH),
    ("windows-1256", ARABIC),
    ("tis-620", "บริษัทของเราก่อตั้งขึ้นที่กรุงเทพและผลิตเครื่องใช้ไฟฟ้า"),
]


def page(text, head=""):
    return f"<html><head>{head}</head><body><p>{text}</p></body></html>"


@pytest.mark.parametrize(("encoding", "text"), LEGACY)
@pytest.mark.parametrize("label", ["{}", "", "utf-8", "ISO-8859-1", "windows-1252", "nonsense"])
def test_a_legacy_page_is_read_whether_its_label_is_right_wrong_or_missing(encoding, text, label):
    label = label.format(encoding)
    assert decode_page(page(text).encode(encoding), f"text/html; charset={label}") == page(text)
    html = page(text, f'<meta charset="{label}">')
    assert decode_page(html.encode(encoding)) == html


@pytest.mark.parametrize("label", ["iso-8859-1", "gb2312", "utf-16", "windows-1256"])
@pytest.mark.parametrize("text", [CHINESE, TURKISH, "café"])
def test_utf8_is_read_as_utf8_whatever_it_is_called(label, text):
    assert decode_page(page(text).encode(), f"text/html; charset={label}") == page(text)


@pytest.mark.parametrize("content_type", ["", "text/html; charset=iso-8859-1"])
@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1254", "Şirket hakkında"),
        ("cp1254", "Kargo ücreti 49 TL, teslimat süresi üç iş günüdür."),
        ("cp1254", "Başvuru için gerekli belgeler: kimlik, fotoğraf ve dilekçe."),
        ("cp1252", "Þetta er íslenskur texti um veðrið í Reykjavík."),
    ],
)
def test_a_few_words_of_turkish_are_told_from_their_look_alikes(encoding, text, content_type):
    assert decode_page(page(text).encode(encoding), content_type) == page(text)


def test_a_label_for_another_script_is_overruled():
    body = page(ARABIC).encode("cp1256")
    assert decode_page(body, "text/html; charset=windows-1254") == page(ARABIC)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_outranks_the_header_and_is_dropped(encoding):
    assert decode_page(f"\ufeff{ARABIC}".encode(encoding), "text/html; charset=gbk") == ARABIC


def test_a_utf8_mark_in_front_of_legacy_text_is_ignored():
    assert decode_page(codecs.BOM_UTF8 + TURKISH.encode("cp1254")) == TURKISH


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_is_recognised_without_a_mark(encoding):
    assert decode_page(page(TURKISH).encode(encoding)) == page(TURKISH)


@pytest.mark.parametrize(
    "declaration",
    [
        "<meta charset=gb2312>",
        "<META HTTP-EQUIV='Content-Type' CONTENT='text/html; charset=GB2312'>",
    ],
)
def test_a_declaration_after_20_kb_of_ascii_counts(declaration):
    # Four characters are too few to detect, so only the declaration can explain them.
    html = page("联系我们", f"<style>{'p { margin: 0 } ' * 1400}</style>{declaration}")
    assert decode_page(html.encode("gb2312")) == html


def test_undeclared_text_after_megabytes_of_ascii_is_detected():
    html = page(ARABIC, f"<script>{'var a = 1; ' * 200_000}</script>")
    assert decode_page(html.encode("cp1256")) == html


@pytest.mark.parametrize(
    ("label", "encoding", "text"),
    [
        ("iso-8859-1", "cp1252", "“5 €”"),
        ("us-ascii", "cp1252", "café"),
        ("iso-8859-9", "cp1254", "“ılık”"),
        ("gb2312", "gb18030", "朱镕基"),
        ("x-sjis", "cp932", "①髙橋"),
        ("ks_c_5601-1987", "cp949", "똠방각하"),
        ("iso-8859-15", "iso8859-15", "Un cœur à 5 €. " * 20),
    ],
)
def test_labels_mean_what_they_mean_in_a_browser(label, encoding, text):
    assert decode_page(page(text).encode(encoding), f'text/html; charset="{label}"') == page(text)


@pytest.mark.parametrize("content_type", ["", "text/html; charset=iso-8859-1"])
@pytest.mark.parametrize(
    "text", ["Tea £2, cake £3. " * 9, "• one • two ‹ › " * 9, "« back » © " * 9]
)
def test_western_symbols_are_not_taken_for_foreign_letters(content_type, text):
    assert decode_page(page(text).encode("cp1252"), content_type) == page(text)


def test_utf8_cut_in_the_middle_of_a_character_loses_only_that_character():
    assert decode_page(CHINESE.encode()[:-1]) == CHINESE[:-1]


def test_a_legacy_page_cut_in_the_middle_of_a_character_keeps_the_rest():
    assert decode_page(CHINESE.encode("gb2312")[:-1]).startswith(CHINESE[:-1])


def test_half_a_character_inside_a_declared_page_does_not_garble_it():
    whole = page(CHINESE * 3).encode("gb2312")
    assert decode_page(whole + b"\xb1<br>" + whole, "charset=gb2312").count(CHINESE) == 6


def test_a_stray_windows_byte_in_utf8_is_read_as_what_was_pasted():
    assert decode_page(TURKISH.encode() + b" \xa9 2024") == f"{TURKISH} © 2024"


def test_a_last_byte_that_could_start_a_utf8_character_is_not_lost():
    assert decode_page(b"un caf\xe9") == "un café"


@seed(4)
@settings(max_examples=300, deadline=None, database=None)
@given(
    st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"\x1b$B", b"<meta charset=big5>"]),
    st.binary(),
    st.text() | st.sampled_from([e for e, _ in LEGACY] + ["utf-16", "utf-7", "idna", "hex"]),
)
@example(b"\xff\xfe", b"\x00\xd8", "")
def test_any_bytes_with_any_label_give_text_that_can_be_encoded(start, rest, label):
    text = decode_page(start + rest, f"text/html; charset={label}")
    assert text.encode().decode() == text


@seed(4)
@settings(max_examples=200, deadline=None, database=None)
@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\x1b\ufeff")), st.text())
def test_any_utf8_comes_back_unchanged(text, content_type):
    assert decode_page(text.encode(), content_type) == text
