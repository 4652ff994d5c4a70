"""Replies as long as a real model's: each uses all the words and items that its prompt allows.

They follow the prompt and its schema, so they suit any release.
"""

import re
from itertools import cycle, islice

from tests.kit import replies

_NUMBERS = {"one": 1, "two": 2, "four": 4, "five": 5, "eight": 8}
_WORDS = (
    "the operator publishes its own current fares and conditions for each route, so prefer its "
    "official pages over resellers and travel guides"
).split()
# "One or two sentences", where a prompt sets no other limit.
_SENTENCES_WORDS = 28
_CLAIMS, _CLAIM_WORDS = 5, 20


def _prose(chat, name):
    limit = re.search(rf"- {name}:[^\n]*at most (\w+) words", chat.system)
    count = _NUMBERS.get(limit[1]) or int(limit[1]) if limit else _SENTENCES_WORDS
    return " ".join(islice(cycle(_WORDS), count))


def _fields(chat):
    return chat.body["response_format"]["json_schema"]["schema"]["properties"]


def brief(chat):
    texts = {name: _prose(chat, name) for name in replies.BRIEF if name != "locale_mix"}
    mix = replies.BRIEF["locale_mix"]
    if _fields(chat)["locale_mix"]["items"]["type"] == "string":
        mix = ["{language}-{country}:{weight}".format(**entry) for entry in mix]
    return texts | {"locale_mix": mix}


def ranking(chat):
    ids = [result["id"] for result in chat.data["results"]]
    wanted = int(re.search(r"best (\d+) or fewer", chat.system)[1])
    verdict = {"score": 7, "kind": "third_party", "country": "US", "reason": _prose(chat, "reason")}
    reply = {
        "results": [{"id": number} | verdict for number in ids[:wanted]],
        "next_best": ids[wanted : wanted + 5],
        "off_topic": ids[wanted + 5 :][::-4],
    }
    return {name: reply[name] for name in _fields(chat)}


def _passages(source):
    """Each passage's number, where it has one, and its text."""
    if "sections" in source:
        return [pair for section in source["sections"] for pair in section["passages"].items()]
    return [(None, text) for text in source["passages"]]


def summary(chat):
    text = " ".join(text for _, text in _passages(chat.data.get("source", chat.data)))
    sentences = [each for each in re.split(r"(?<=\.) ", text) if len(each.split()) in range(12, 40)]
    # The middle of a range such as "two to four", rounded up.
    ends = re.search(r"(\w+) (?:or|to) (\w+) plain sentences", chat.system).groups()
    count = (sum(map(_NUMBERS.get, ends)) + 1) // 2
    return {"summary": " ".join(sentences[:count]) or text[:300]}


def answer(chat):
    claims = []
    for source in chat.data["sources"][:_CLAIMS]:
        number, text = max(_passages(source), key=lambda pair: ("euros" in pair[1], len(pair[1])))
        text = " ".join(max(text.split(". "), key=lambda s: "euros" in s).split()[:_CLAIM_WORDS])
        if number:
            claims.append({"text": text, "passages": [int(number)]})
        else:
            citation = {"source": source["number"], "quote": text}
            claims.append({"text": text, "citations": [citation]})
    return {name: claims if name == "claims" else [] for name in _fields(chat)}


REPLIES = {"brief": brief, "ranking": ranking, "summary": summary, "answer": answer}
