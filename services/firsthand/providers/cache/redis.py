"""The cache in Redis, which replicas share. If Redis is down, calls go on without a cache."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError, ResponseError

from firsthand.runtime.errors import invalid
from firsthand.runtime.telemetry.logs import logger

Result = TypeVar("Result")

# How long a caller waits for a read. A command itself gets longer, to finish connecting.
_READ_SECONDS = 0.25
_COMMAND_SECONDS = 2
_PAUSE_SECONDS = 1
_FLUSH_SECONDS = 0.5
_CONNECTIONS = 16
_MAX_COMMANDS = 2048
_MAX_ENTRY_BYTES = 4 * 2**20
_MAX_UNWRITTEN_BYTES = 16 * 2**20


@asynccontextmanager
async def open_redis(url: str) -> AsyncIterator["RedisStore"]:
    try:
        pool = BlockingConnectionPool.from_url(
            url,
            max_connections=_CONNECTIONS,
            timeout=None,
            # After a restart, each idle connection fails once.
            retry=Retry(NoBackoff(), 1),
            protocol=2,  # Every Redis server and proxy speaks version 2 of the protocol.
        )
        # Checks the URL's options, and connects to nothing.
        pool.connection_class(**pool.connection_kwargs)
    except (ValueError, TypeError, RedisError):
        # The library's message may quote the password.
        raise invalid("FIRSTHAND_CACHE", "must be like redis://:PASSWORD@HOST:6379/0") from None
    store = RedisStore(Redis.from_pool(pool))
    try:
        yield store
    finally:
        await store.close()


class RedisStore:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._commands: set[asyncio.Task[Any]] = set()
        self._unwritten: dict[str, bytes] = {}
        self._unwritten_bytes = 0
        # While Redis is down, only this background task tries it, so that no caller waits for a
        # timeout.
        self._probe: asyncio.Task[None] | None = None

    async def get(self, key: str) -> bytes | None:
        if key in self._unwritten:
            return self._unwritten[key]
        if self._is_usable():
            # GETRANGE bounds the size of the reply, whatever is stored under the key.
            read = self._start(self._try(self._redis.getrange(key, 0, _MAX_ENTRY_BYTES)))
            await asyncio.wait([read], timeout=_READ_SECONDS)
            if not read.done():
                self._pause("slow")
            elif not read.cancelled() and isinstance(data := read.result(), bytes):
                return data or None
        raise ConnectionError

    def put(self, key: str, data: bytes, lifetime: int) -> None:
        room = min(_MAX_ENTRY_BYTES, _MAX_UNWRITTEN_BYTES - self._unwritten_bytes)
        if self._is_usable() and len(data) <= room and key not in self._unwritten:
            self._unwritten[key] = data
            self._unwritten_bytes += len(data)
            self._start(self._write(key, data, lifetime))

    async def close(self) -> None:
        if self._commands and not self._probe:
            await asyncio.wait(self._commands, timeout=_FLUSH_SECONDS)
        # A command that fails as it is cancelled may start the probe.
        while tasks := [task for task in (*self._commands, self._probe) if task and task.cancel()]:
            await asyncio.wait(tasks, timeout=_FLUSH_SECONDS)
        with suppress(RedisError, OSError):
            async with asyncio.timeout(_FLUSH_SECONDS):
                await self._redis.aclose()

    def _is_usable(self) -> bool:
        return not self._probe and len(self._commands) < _MAX_COMMANDS

    def _start(self, command: Coroutine[Any, Any, Result]) -> asyncio.Task[Result]:
        task = asyncio.create_task(command)
        self._commands.add(task)
        task.add_done_callback(self._commands.discard)
        return task

    async def _write(self, key: str, data: bytes, lifetime: int) -> None:
        try:
            await self._try(self._redis.set(key, data, ex=lifetime))
        finally:
            self._unwritten_bytes -= len(self._unwritten.pop(key))

    async def _try(self, command: Awaitable[object]) -> object:
        """The command's reply, or None if it failed."""
        try:
            async with asyncio.timeout(_COMMAND_SECONDS):
                return await command
        except ResponseError:
            # Redis is full or read-only, or the key holds another type. It is not down, and reads
            # may still work.
            return None
        except Exception as error:
            # If another program listens on that port, the parser can raise any exception.
            self._pause(type(error).__name__)
            return None

    def _pause(self, cause: str) -> None:
        if not self._probe:
            logger.warning("Redis is not answering; working without it", extra={"cause": cause})
            self._probe = asyncio.create_task(self._await_return())

    async def _await_return(self) -> None:
        answer = None
        while answer is None:
            await asyncio.sleep(_PAUSE_SECONDS)
            answer = await self._try(self._redis.getrange("firsthand:probe", 0, 0))
        logger.info("Redis is answering again")
        self._probe = None
