"""What makes a process that serves MastQC alone answer sooner."""

import asyncio
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import Context
from functools import cache
from importlib import import_module

WARM_UP_AFTER = 6  # seconds


@contextmanager
def _loading() -> Iterator[None]:
    """Modules stay for good, so the collector need not look at them: each look would stop every tab."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def prepare() -> None:
    """Load what the first visitor needs, and spare every visit what MastQC has no use for."""
    with _loading():
        from bokeh.settings import settings

        import dashboard.views.shell  # noqa: F401

    settings.perform_document_validation = False  # a walk over every model
    sys.setswitchinterval(0.001)  # so that a screen waits less for a thread that checks or saves


@cache
def warm_up_soon() -> asyncio.Task[None]:
    """What the other screens need is loaded once the first visitor has the page."""

    async def warm_up() -> None:
        from dashboard.plots import raster
        from dashboard.views.screens import load_all

        await asyncio.sleep(WARM_UP_AFTER)
        await asyncio.to_thread(import_module, "pandas")
        with _loading():
            load_all()  # not on a thread: Panel reaches into HoloViews as soon as its import has begun
        await asyncio.to_thread(raster.warm_up)
        gc.freeze()

    # In a context of its own, so that it is not taken for a part of the first visitor's session.
    return asyncio.get_running_loop().create_task(warm_up(), context=Context())
