import pytest

from firsthand import v1
from tests.kit.requests import codes, locale, mix, tag
from tests.kit.servers import suite

QUERY = "Hotel Miravel Lisbon rooms"


def listed(where, *results):
    """Each result is an address, or an address and its other fields."""
    pairs = [(result, {}) if isinstance(result, str) else result for result in results]
    return v1.ResultList(
        keyword=v1.Keyword(text=QUERY, locale=locale(where)),
        results=[
            v1.SearchResult(url=f"https://{url}", **{"title": QUERY} | more) for url, more in pairs
        ],
    )


async def select(*lists, settings=None, max_sources=0, cap=0, fill=False, query=QUERY, **fields):
    constraints = v1.Constraints(max_sources=max_sources, max_per_publisher=cap, fill_places=fill)
    request = v1.SelectSourcesRequest(
        query=query, result_lists=lists, constraints=constraints, **fields
    )
    async with suite("selection", **settings or {}) as stubs:
        return await stubs.selection.SelectSources(request)


def picks(response):
    return [choice.source.url.removeprefix("https://") for choice in response.choices]


async def test_the_default_keeps_a_locale_that_the_paper_loses():
    lists = listed("tr-TR", "a.com/1", "b.com/1"), listed("de-DE", "a.com/2")
    assert picks(await select(*lists, keep_order=True)) == ["a.com/2", "b.com/1"]
    paper = await select(*lists, keep_order=True, method=v1.SELECTION_METHOD_PAPER)
    assert (picks(paper), codes(paper)) == (["a.com/1"], {"LOCALE_EMPTY"})


async def test_shares_follow_the_mix_and_one_list_may_give_several_sources():
    lists = [listed(where, *(f"{where}{n}.com" for n in range(6))) for where in ("tr-TR", "de-DE")]
    reply = await select(*lists, max_sources=4, locale_mix=mix(tr_TR=3, de_DE=1))
    counted = sorted(tag(choice.source.counted_locale) for choice in reply.choices)
    assert counted == ["de-DE", "tr-TR", "tr-TR", "tr-TR"]


async def test_a_french_page_found_by_a_german_keyword_is_not_german():
    snippet = "Les chambres de cet hôtel sont très calmes et donnent toutes sur le jardin."
    reply = await select(listed("de-DE", ("a.com", {"snippet": snippet})))
    source = reply.choices[0].source
    assert (source.language, source.HasField("counted_locale")) == ("fr", False)
    assert codes(reply) == {"LOCALE_EMPTY"}


async def test_editions_and_tracking_do_not_bring_a_publisher_or_page_twice():
    editions = listed("en-US", "tripadvisor.com.tr/a", "tripadvisor.de/a")
    assert len(picks(await select(editions))) == 1
    assert len(picks(await select(editions, cap=2))) == 2
    assert len(picks(await select(listed("en-US", "a.com/p", "a.com/p?utm_source=x"), cap=2))) == 1


async def test_off_topic_results_fill_no_place_unless_the_order_is_kept():
    results = listed("en-US", ("b.com", {"title": "Cheap tyres in Lisbon"}), "a.com")
    assert picks(await select(results)) == ["a.com"]
    assert picks(await select(results, keep_order=True)) == ["b.com", "a.com"]


@pytest.mark.parametrize("filler", ["official site", "United States"])
async def test_words_that_only_vary_a_search_put_nothing_on_topic(filler):
    results = listed("en-US", ("a.com", {"title": f"The prison's {filler}"}))
    results.keyword.text = f"glacier retreat {filler}"
    assert picks(await select(results, query="glacier retreat")) == []


async def test_a_bare_name_searched_abroad_finds_pages_about_it_and_not_mentions():
    query = "Wie viel kosten die Zimmer mit Frühstück im Miravel?"
    home = listed("de-DE", ("a.de", {"title": query}))
    mention = {"title": "My week", "snippet": "We drove past the Miravel.", "language": "en"}
    about = {"title": "Staying at the Miravel", "language": "en"}
    abroad = listed("en-US", ("b.com", mention), ("c.com", about))
    home.keyword.text, abroad.keyword.text = query, "Miravel"
    assert picks(await select(home, abroad, query=query)) == ["a.de", "c.com"]


async def test_the_subjects_own_site_beats_a_better_ranked_aggregator():
    reviews = ("stays.com/reviews/miravel", {"title": f"{QUERY}: 212 reviews"})
    reply = await select(listed("en-US", reviews, "blog.net/post", "hotelmiravel.pt/rooms"))
    kinds = [v1.SourceKind.Name(choice.source.kind) for choice in reply.choices]
    assert picks(reply) == ["hotelmiravel.pt/rooms", "blog.net/post", "stays.com/reviews/miravel"]
    assert kinds == [f"SOURCE_KIND_{k}" for k in ("FIRST_PARTY", "THIRD_PARTY", "AGGREGATOR")]
    assert all(choice.source.reason for choice in reply.choices)


async def test_an_aggregator_wins_when_nothing_better_is_relevant():
    results = listed("en-US", ("tax.gov/forms", {"title": "Tax forms"}), "stays.com/reviews/1")
    assert picks(await select(results, max_sources=1)) == ["stays.com/reviews/1"]


@pytest.mark.parametrize("model", [False, True])
async def test_an_official_domain_is_first_party_and_no_prompt_is_told(world, model):
    reply = await select(
        listed("en-US", "a.com", "www.casa-azul.pt"),
        settings=world.settings(model=model),
        official_domains=["casa-azul.pt", "never-found.pt"],
    )
    assert reply.choices[0].source.publisher == "casa-azul.pt"
    assert reply.choices[0].source.kind == v1.SOURCE_KIND_FIRST_PARTY
    assert not any(".pt" in chat.system or "never-found" in chat.user for chat in world.chats)


async def test_the_model_ranks_labels_and_hints_but_cannot_add_a_result(world):
    verdict = {"score": 9, "kind": "first_party", "country": "pt", "reason": "the\x1b hotel"}
    world.replies["ranking"] = {
        "results": [verdict | {"id": 99}, verdict | {"id": 3}, verdict | {"id": 2, "score": -1}],
        "off_topic": [1],
    }
    reply = await select(
        listed("en-US", "a.com", "b.com", "c.com"), settings=world.settings(model=True)
    )
    best = reply.choices[0].source
    assert picks(reply) == ["c.com", "b.com"]
    assert (best.country, best.country_signal) == ("PT", v1.COUNTRY_SIGNAL_HINT)
    assert (best.kind, best.reason) == (v1.SOURCE_KIND_FIRST_PARTY, "the hotel")


async def test_a_useless_ranking_falls_back_to_the_rules(world):
    world.replies["ranking"] = {"results": []}
    reply = await select(listed("en-US", "a.com"), settings=world.settings(model=True))
    assert (picks(reply), codes(reply)) == (["a.com"], {"MODEL_FALLBACK"})


@pytest.mark.parametrize("scores", [(0, 0), (1, 1), (0.9, 0.4)])
async def test_a_model_that_scores_its_best_as_useless_loses_none_of_them(world, scores):
    verdicts = [{"id": n, "score": s, "kind": "first_party"} for n, s in enumerate(scores, 1)]
    world.replies["ranking"] = {"results": verdicts, "off_topic": [3]}
    results = listed("en-US", "a.com", "b.com", "c.com", "d.com")
    reply = await select(results, settings=world.settings(model=True))
    assert (picks(reply), codes(reply)) == (["a.com", "b.com", "d.com"], {"MODEL_FALLBACK"})


async def test_a_useless_score_beside_a_good_one_is_believed(world):
    verdicts = [{"id": n, "score": s, "kind": "third_party"} for n, s in [(1, 1), (2, 6)]]
    world.replies["ranking"] = {"results": verdicts}
    reply = await select(listed("en-US", "a.com", "b.com"), settings=world.settings(model=True))
    assert (picks(reply), codes(reply)) == (["b.com"], set())


@pytest.mark.parametrize("model", [False, True])
async def test_a_warning_says_when_every_result_is_off_topic(world, model):
    world.replies["ranking"] = {"results": [], "off_topic": [1]}
    results = listed("en-US", ("a.com", {"title": QUERY if model else "Cheap tyres"}))
    reply = await select(results, settings=world.settings(model=model))
    assert (picks(reply), codes(reply)) == ([], {"ALL_OFF_TOPIC", "LOCALE_EMPTY"})


async def test_an_unusable_url_is_left_out_with_a_warning():
    results = listed("en-US", "a.com")
    results.results.add(url="javascript:alert(1)", title=QUERY)
    reply = await select(results)
    assert (picks(reply), codes(reply)) == (["a.com"], {"INVALID_URL"})


async def test_the_largest_request_is_served():
    lists = [listed("en-US", *(f"s{a}-{b}.com" for b in range(100))) for a in range(64)]
    reply = await select(*lists, max_sources=50)
    assert [len(choice.alternates) for choice in reply.choices] == [4] * 50


async def test_results_are_described_in_order_with_the_users_aliases(tmp_path):
    (aliases := tmp_path / "aliases.txt").write_text("acme.com acme.de\r\n", "utf-16")
    results = [
        v1.SearchResult(url=url) for url in ("https://shop.acme.de/", "nonsense", "http://a.tv")
    ]
    async with suite("selection", publisher_aliases=aliases) as stubs:
        ours = await stubs.selection.DescribeSources(v1.DescribeSourcesRequest(results=results))
        request = v1.DescribeSourcesRequest(results=results, method=v1.SELECTION_METHOD_PAPER)
        paper = await stubs.selection.DescribeSources(request)
    assert [(s.publisher, s.country) for s in ours.sources] == [
        ("acme.com", "DE"),
        ("", ""),
        ("a.tv", ""),
    ]
    assert [(s.publisher, s.country) for s in paper.sources] == [
        ("acme.de", "DE"),
        ("", ""),
        ("a.tv", "TV"),
    ]
