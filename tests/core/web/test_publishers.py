import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.algorithms import Publishers, registrable_domain
from firsthand.core.web.publishers import paper_publisher, parse_aliases
from firsthand.core.web.urls import DomainFilter, host_of, parse_domain, url_key
from tests.kit.data import shared_data


def publisher(address, publishers=Publishers()):  # noqa: B008
    return publishers.of(f"https://{address}")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Example.COM", "example.com.:8443/a"),
        ("bücher.de", "xn--bcher-kva.de"),
        ("b%C3%BCcher.de", "bücher.de"),
        ("m.example.com", "amp.example.com"),
        ("www-example-com.cdn.ampproject.org/c/s/www.example.com/a", "example.com"),
        ("www.google.com/amp/s/example.com/a", "example.com"),
        ("tripadvisor.com.tr", "www.tripadvisor.de"),
        ("bbc.com", "news.bbc.co.uk"),
        ("www.gov.uk", "gov.uk"),
        ("a.blogspot.de", "www.a.blogspot.com"),
        ("a.b.unlisted", "b.unlisted"),
        ("[2001:DB8::1]", "[2001:db8:0::1]:8080"),
        ("user@example.com", "example.com\\@other.com"),
    ],
)
def test_these_are_one_publisher(first, second):
    assert publisher(first) == publisher(second) != ""


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("a.github.io", "b.github.io"),
        ("a.substack.com", "b.substack.com"),
        ("a.wordpress.com", "wordpress.com"),
        ("a.co.ua", "b.co.ua"),
        ("elpais.com", "elpais.com.uy"),
        ("www.gov.uk", "hmrc.gov.uk"),
        ("192.0.2.1", "198.51.2.1"),
        ("a.unlisted", "b.unlisted"),
        ("tripadvisor.com", "tripadvisor.xyz"),
        ("bbc.com", "bbc.com.evil.example"),
    ],
)
def test_these_are_different_publishers(first, second):
    assert publisher(first) != publisher(second)


def test_the_papers_publisher_knows_no_editions():
    assert paper_publisher("https://www.tripadvisor.de/a") == "tripadvisor.de"


def test_the_public_suffix_lists_own_tests_pass():
    lines = shared_data("psl-tests.txt").read_text("utf-8").splitlines()
    cases = [line.split() for line in lines if line and not line.startswith(("//", "null"))]
    assert len(cases) > 70
    assert [[host, registrable_domain(host) or "null"] for host, _ in cases] == cases


def test_a_users_aliases_extend_and_join_the_bundled_ones():
    text = "version 1\n# ours\nacme.example, .test; https://www.shop.example/\nbbc.co.uk b.example"
    publishers = Publishers(parse_aliases(text))
    assert publisher("shop.acme.test", publishers) == "acme.example"
    assert publisher("shop.example", publishers) == "acme.example"
    assert publisher("b.example", publishers) == "bbc.com"


@pytest.mark.parametrize("line", ["alone.example", "a.example b.example/path", "version 2", "a b"])
def test_a_wrong_alias_line_is_named(line):
    with pytest.raises(ValueError, match="line 2"):
        list(parse_aliases(f"\n{line}"))


def test_urls_that_differ_only_by_tracking_are_one():
    plain = url_key("https://example.com/a?id=1")
    assert url_key("http://www.Example.com:80/a/?utm_source=x&id=1&fbclid=y#top") == plain
    assert url_key("https://example.com/a?id=2") != plain
    assert url_key("https://example.com/A?id=1") != plain


def test_a_domain_filter_covers_subdomains_and_exclusion_wins():
    domains = DomainFilter.parse(["*.Example.com", "gov"], ["https://ads.example.com/"])
    assert domains.allows("https://a.example.com/") and domains.allows("https://nasa.gov/")
    assert not domains.allows("https://x.ads.example.com/")
    assert not domains.allows("https://notexample.com/")
    assert not domains.allows("https://example.com@other.org/")
    with pytest.raises(ValueError, match="not a domain"):
        parse_domain("two words")


@given(st.text() | st.text("a.:/@[]%\\é-1").map("https://{}".format))
def test_any_text_has_a_publisher_exactly_when_it_has_a_host(url):
    assert bool(Publishers().of(url)) == bool(paper_publisher(url)) == bool(host_of(url))
