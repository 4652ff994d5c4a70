"""A process that parses the pages on its standard input, until that closes.

Each message, either way, is a pickle after its length. The first reply says whether it can work.
"""

import faulthandler
import os
import pickle
import struct
import sys
from typing import BinaryIO

from firsthand.extraction.parsing.document import NotContent

LENGTH = struct.Struct("!I")
_WARM_UP = b"<html><body><main><p>" + b"This page loads what pages need. " * 20 + b"</p></main>"


def framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return LENGTH.pack(len(data)) + data


def _serve(requests: BinaryIO, replies: BinaryIO, seconds: float) -> None:
    def reply(message: object) -> None:
        replies.write(framed(message))
        replies.flush()

    try:
        # Imported here because the server, which imports this module, must stay small.
        from firsthand.extraction.parsing.parse import parse

        parse("https://firsthand.example/", _WARM_UP, "text/html")
    except Exception as error:
        return reply(f"{type(error).__name__}: {error}")
    reply(None)
    while header := requests.read(LENGTH.size):
        # If the server is killed during an endless parse, nobody else is left to end it.
        faulthandler.dump_traceback_later(seconds + 5, exit=True)
        try:
            url, body, content_type = pickle.loads(requests.read(LENGTH.unpack(header)[0]))
            reply(parse(url, body, content_type, seconds))
        except NotContent as refusal:
            reply(refusal)
        except Exception as error:
            reply(type(error).__name__)
        faulthandler.cancel_dump_traceback_later()
    return None


if __name__ == "__main__":
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not pass for a reply.
    _serve(sys.stdin.buffer, _replies, float(sys.argv[1]))
