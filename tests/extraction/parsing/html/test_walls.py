import pytest

from tests.extraction.parsing.pages import PARAGRAPHS, PROSE, SCRIPT, html, read, refusal

FRAME = '<nav><a href="/">Home</a> <a href="/shop">Shop</a></nav>{}<footer>© Pump Works</footer>'
PASSWORD = '<form><label>Email</label><input><input type="password"><button>Go</button></form>'
BANNER = (
    '<div class="cookie-banner"><p>We use cookies to measure visits and to show ads.</p>'
    "<button>Accept all</button></div>"
)
LONG_CONSENT = "".join(
    f"<p>Mit Ihrer Einwilligung verarbeitet Partner {i} Daten, um Werbung auszuwählen.</p>"
    for i in range(20)
)
WALLS = {
    "BOT_CHALLENGE": [
        ("Just a moment...", "<noscript>Enable JavaScript and cookies to continue</noscript>"),
        ("pumps.example", "<h1>pumps.example</h1><p>Verifying you are human. Please wait.</p>"),
        ("Attention Required! | Shield", f"<h1>Sorry, you have been blocked</h1>{PARAGRAPHS}"),
        ("", "<p>Bitte bestätigen Sie, dass Sie kein Roboter sind.</p>"),
        ("", "<p>Lütfen robot olmadığınızı doğrulayın.</p>"),
        ("", "<p>يرجى التحقق من أنك لست روبوت.</p>"),
        ("", "<p>请完成安全验证后继续访问。</p>"),
    ],
    "SOFT_404": [
        ("404 Not Found", "<h1>Not Found</h1>"),
        ("Pump Works", FRAME.format("<h1>Oops! Page not found</h1><p>Try the search.</p>")),
        ("Pump Works", "<p>Sorry, the page you’re looking for doesn’t exist.</p>"),
        (
            "Page not found – Pump Works",
            "<p>We can't find that page.</p>"
            + "".join(f"<p>Tip {i}: {line}</p>" for i, line in enumerate(PROSE * 4)),
        ),
        ("Seite nicht gefunden", "<p>Zurück zur Startseite.</p>"),
        ("", "<p>Aradığınız sayfa bulunamadı.</p>"),
        ("", "<h1>الصفحة غير موجودة</h1>"),
        ("", "<p>お探しのページは見つかりませんでした。</p>"),
    ],
    "LOGIN_WALL": [
        ("Sign in | Pump Works", PASSWORD),
        ("Pump Works", PASSWORD),
        ("Price list", FRAME.format("<h1>Prices</h1><p>You must be logged in to see this.</p>")),
        ("", "<p>Devam etmek için lütfen giriş yapın.</p>"),
        ("", "<p>Inicia sesión para ver este contenido.</p>"),
    ],
    "CONSENT_WALL": [
        ("Before you continue", "<p>We and our partners store data.</p><button>OK</button>"),
        ("Pump Works", BANNER),
        ("Pump Works", '<div role="dialog"><p>Nous utilisons des cookies.</p></div>'),
        ("Tageblatt", f"{LONG_CONSENT}<button>Zustimmen und weiter</button>"),
    ],
    "EMPTY_SHELL": [
        ("Pump Works", f'<div id="root"></div>{SCRIPT}'),
        ("Pump Works", "<div>Loading…</div>"),
        ("Pump Works", f"<form hidden><input type=password></form>{SCRIPT}"),
        ("Pump Works", "<noscript>You need to enable JavaScript to run this app.</noscript>"),
        ("Pump Works", f"<h1>Pump Works</h1><p>Please enable JavaScript.</p>{SCRIPT}"),
        ("Pump Works", FRAME.format(f"<main></main>{SCRIPT}")),
        ("Pump Works", f"<h1>Pump Works</h1><div id=x></div>{SCRIPT}"),
        ("", f"<p>Loading products...</p>{SCRIPT}"),
        ("", f"<p>Yükleniyor...</p>{SCRIPT}"),
        ("", f"<p>Bitte aktivieren Sie JavaScript.</p>{SCRIPT}"),
        ("", f"<p>جاري التحميل...</p>{SCRIPT}"),
    ],
}


@pytest.mark.parametrize(
    ("reason", "title", "body"),
    [
        pytest.param(reason, *page, id=f"{reason}-{i}")
        for reason, pages in WALLS.items()
        for i, page in enumerate(pages)
    ],
)
def test_a_page_that_stands_in_for_content_is_refused_with_its_reason(reason, title, body):
    assert refusal(html(body, f"<title>{title}</title>")).reason == reason


@pytest.mark.parametrize(
    "text",
    [
        "We are closed on Mondays.",
        "Open daily 9–17",
        "本店周一休息。",
        "Loading takes place at gate four.",
        "Room 404 is on the fourth floor.",
        "Our bakery sells cookies and bread.",
        "The course requires JavaScript and some HTML, and runs for six weeks in the spring term.",
        "A box that says “verify you are human” is called a CAPTCHA.",
    ],
)
@pytest.mark.parametrize("extra", ["", SCRIPT, BANNER, f"<nav>{PASSWORD}</nav>"], ids=range(4))
def test_a_short_real_page_is_content(text, extra):
    assert text in read(FRAME.format(f"<main><p>{text}</p></main>{extra}")).text


@pytest.mark.parametrize(
    ("title", "opening"),
    [
        ("How CAPTCHAs work", "Many sites now ask you to verify you are human before they open."),
        ("CAPTCHA - Encyclopedia", "A CAPTCHA is a test that asks “verify you are human”."),
        ("404 Not Found | HTTP reference", "A server sends this status for an unknown address."),
        ("Writing error pages", "Tell people that the page you are looking for does not exist."),
        ("Login", "This chapter shows how to sign in to view the pump's readings."),
    ],
)
def test_an_article_about_a_wall_is_content(title, opening):
    length = 3 if title == "Login" else 1
    more = "".join(f"<p>Step {i}: {line}</p>" for i, line in enumerate(PROSE * length))
    body = f"<h1>{title}</h1><p>{opening}</p>{more}{SCRIPT}"
    assert opening in read(body, f"<title>{title}</title>").text


def test_a_cookie_policy_with_a_banner_is_content():
    lines = "".join(f"<p>We use cookies of kind {i} to keep your basket.</p>" for i in range(12))
    assert "kind 11" in read(f"<main>{lines}</main>{BANNER}", "<title>Cookie policy</title>").text
