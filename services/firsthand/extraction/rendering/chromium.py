"""Finding, launching and ending one Chromium."""

import asyncio
import importlib
import os
import shutil
import signal
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from firsthand.extraction.failures import unreadable
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.telemetry.logs import logger

if TYPE_CHECKING:
    from playwright.async_api import Browser, Playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_LAUNCH_SECONDS = 30
_CLOSE_SECONDS = 5
_DISABLED_FEATURES = (
    # For each page, these draw an address bar's menus and start a spare process, which doubles
    # the CPU that a render takes.
    "WebUIOmniboxPopup WebUIOmniboxAimPopup SpareRendererForSitePerProcess "
    # Chromium heeds only the last list that it is given, so Playwright's is repeated here.
    "AimEnabled AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync "
    "DestroyProfileOnBrowserClose HttpsFirstBalancedModeAutoEnable HttpsUpgrades LensOverlay "
    "MediaRouter NetworkTimeServiceQuerying OptimizationHints PaintHolding PreconnectToSearch "
    "SuppressFullscreenFromUnfocusedView TcpPortRandomizationWin ThirdPartyStoragePartitioning "
    "msEdgeUpdateLaunchServicesPreferredVersion msForceBrowserSignIn"
).split()
_FLAGS = (
    f"--disable-features={','.join(_DISABLED_FEATURES)}",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--blink-settings=imagesEnabled=false",
    "--js-flags=--max-old-space-size=512",
    # Chromium resolves no name and reaches no address but the one where the pages' proxies listen.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # WebRTC would send UDP past any proxy. Chromium and its headless shell name this differently.
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
)
# For whatever Chromium requests outside a page. By the rule above, it leads nowhere.
_DEAD_END = "http://nowhere.invalid"
# Without this, Chromium goes to loopback and link-local addresses directly.
PROXY_EVERYTHING = "<-loopback>"


@dataclass(frozen=True)
class Chromium:
    browser: "Browser"
    _driver: "Playwright"
    _pid: int

    async def aclose(self) -> None:
        """Ends the browser and its driver, in whatever state they are."""
        try:
            async with asyncio.timeout(_CLOSE_SECONDS):
                await self.browser.close()
        except TimeoutError:
            with suppress(OSError):
                os.kill(self._pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        except Exception:  # Playwright raises a bare Exception when its driver has died.
            pass
        await _stop(self._driver)


async def launch(setting: str) -> Chromium:
    """The browser that the setting names. Raises NO_BROWSER, saying what to do."""
    if setting.lower() == "off":
        raise unreadable("NO_BROWSER", "the browser is turned off by FIRSTHAND_BROWSER")
    path = await asyncio.to_thread(_find, setting)
    api = await asyncio.to_thread(importlib.import_module, "playwright.async_api")
    try:
        async with AsyncExitStack() as on_failure, asyncio.timeout(_LAUNCH_SECONDS):
            driver = await api.async_playwright().start()
            on_failure.push_async_callback(_stop, driver)
            browser = await _start(driver, path)
            session = await browser.new_browser_cdp_session()
            processes = (await session.send("SystemInfo.getProcessInfo"))["processInfo"]
            pid = next(process["id"] for process in processes if process["type"] == "browser")
            on_failure.pop_all()
    except Exception as error:
        raise _cannot_launch(path, error) from None
    return Chromium(browser, driver, pid)


def _find(setting: str) -> str | None:
    """The program's path; None stands for Playwright's own."""
    if not setting:
        return next(filter(None, map(shutil.which, _NAMES)), None)
    if not (path := shutil.which(Path(setting).expanduser())):
        problem = f"FIRSTHAND_BROWSER is {setting}, which is not a program; give Chromium's path"
        raise unreadable("NO_BROWSER", problem)
    return str(path)


async def _start(driver: "Playwright", path: str | None) -> "Browser":
    async def attempt(*, sandbox: bool) -> "Browser":
        return await driver.chromium.launch(
            executable_path=path,
            args=_FLAGS,
            chromium_sandbox=sandbox,
            proxy={"server": _DEAD_END, "bypass": PROXY_EVERYTHING},
            # The server decides when to stop, after the calls in flight.
            handle_sigint=False,
            handle_sigterm=False,
        )

    # Chromium's sandbox is not to be had as root, nor in most containers.
    if os.name != "posix" or os.geteuid() != 0:
        with suppress(Exception):
            return await attempt(sandbox=True)
    browser = await attempt(sandbox=False)
    logger.info("Chromium runs without its sandbox")
    return browser


async def _stop(driver: "Playwright") -> None:
    with suppress(Exception):
        async with asyncio.timeout(_CLOSE_SECONDS):
            await driver.stop()


def _cannot_launch(path: str | None, error: Exception) -> FirsthandError:
    cause = str(error).partition("\n")[0][:120] or type(error).__name__
    problem = f"{path} did not start ({cause})" if path else "no working Chromium was found"
    advice = "install Chromium, run `playwright install chromium`, or set FIRSTHAND_BROWSER"
    return unreadable("NO_BROWSER", f"{problem}; {advice}")
