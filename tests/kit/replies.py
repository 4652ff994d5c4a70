"""What the stand-in model says in each stage, unless a test tells it otherwise."""

BRIEF = {
    "understanding": "UNDERSTANDING of the question",
    "source_strategy": "STRATEGY for the sources",
    "keyword_guidance": "GUIDANCE for the keywords",
    "summary_style": "STYLE of the summaries",
    "locale_hint": "HINT about the locales",
    "locale_mix": [
        {"country": "US", "language": "en", "weight": 2},
        {"country": "DE", "language": "de", "weight": 2},
        {"country": "TR", "language": "tr", "weight": 2},
        {"country": "EG", "language": "ar", "weight": 2},
    ],
}


def keywords(chat):
    data = chat.data
    return {"keywords": [f"{data['query']} {data['locale']} {n}" for n in range(data["count"])]}


def ranking(chat):
    return {
        "results": [
            {"id": result["id"], "score": 7, "kind": "third_party", "country": "", "reason": "fits"}
            for result in chat.data["results"]
        ]
    }


def summary(chat):
    return {"summary": f"The page says: {_longest(chat.data['source'])[1]}"}


def answer(chat):
    longest = map(_longest, chat.data["sources"][:3])
    return {"claims": [{"text": text, "passages": [n]} for n, text in longest], "gaps": []}


def verification(chat):
    return {"verdicts": [{"claim": c["claim"], "supported": True} for c in chat.data["claims"]]}


def passages_of(*sources):
    """The passages that a prompt shows of these sources, by their numbers."""
    return {
        int(number): text
        for source in sources
        for section in source["sections"]
        for number, text in section["passages"].items()
    }


def citing(chat, *words):
    """The numbers of the passages that have any of these words."""
    shown = passages_of(*chat.data["sources"])
    return [number for number, text in shown.items() if any(word in text for word in words)]


def _longest(source):
    return max(passages_of(source).items(), key=lambda passage: len(passage[1]))


REPLIES = {
    "language": {"language": "en"},
    "brief": BRIEF,
    "keywords": keywords,
    "recency": {"recency": "any"},
    "ranking": ranking,
    "summary": summary,
    "answer": answer,
    "verification": verification,
}
