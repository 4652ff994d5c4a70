from firsthand.gateway.pages import are_copies, fingerprint
from tests.kit.texts import prose


def copies(first, second):
    return are_copies(fingerprint(first), fingerprint(second))


def test_a_lightly_edited_article_is_a_copy():
    assert copies(prose(1), f"From the wires. {prose(1).upper()} Share this story.")


def test_another_article_a_quotation_and_a_shared_notice_are_not():
    assert not copies(prose(1), prose(2))
    assert not copies(prose(1, 3), prose(1, 3) + prose(2, 30))
    assert not copies("Open daily from nine to five.", "Open daily from nine to five.")


def test_unspaced_text_is_compared_too():
    text = "市政府今天宣布新的地铁线路将在明年春天开通全长二十公里预计每天运送乘客三十万人次"
    assert copies(text, f"转载{text}")
