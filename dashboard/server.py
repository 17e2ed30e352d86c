"""Starts the dashboard, and decides who may see it."""

import argparse
import ipaddress
import socket
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dashboard.folders import folder_to_serve
from engine.model.errors import MastQCError


def is_local(address: str | None) -> bool:
    try:
        ip = ipaddress.ip_address(address or "")
    except ValueError:
        return address == "localhost"
    return (getattr(ip, "ipv4_mapped", None) or ip).is_loopback


def page_for_visitor(folder: Path | None, allow_remote: bool) -> Any:
    import panel as pn

    from dashboard.views.shell import Shell, notice

    # `panel serve` listens on every interface unless told otherwise, so the app must look for itself.
    visitor = pn.state.curdoc.session_context.request.remote_ip
    if not (is_local(visitor) or allow_remote or pn.state.user):
        return notice("This MastQC serves only its own machine. Its owner can let others in with --allow-remote.")
    try:
        return Shell(folder_to_serve(folder)).page
    except MastQCError as error:
        return notice(str(error))


def page_for_arguments(arguments: Sequence[str]) -> Any:
    """The page for what follows `--args` in `panel serve`."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--allow-remote", action="store_true")
    given, unknown = parser.parse_known_args(arguments)
    if unknown:
        from dashboard.views.shell import notice

        return notice(f"MastQC does not know '{unknown[0]}'. After --args it takes a folder, and --allow-remote.")
    return page_for_visitor(given.folder, given.allow_remote)


def run_server(folder: Path | None, *, address: str, port: int, allow_remote: bool, show: bool) -> None:
    if not (is_local(address) or allow_remote):
        raise MastQCError(
            f"On {address}, anyone who can connect could read and flag. Add --allow-remote if you mean that."
        )
    folder = folder_to_serve(folder)

    import panel as pn

    import dashboard.views.shell  # noqa: F401 (loaded now, so that the first visitor need not wait)
    from dashboard.plots.raster import warm_up

    # Only pages from these hosts may connect, so that no other site in the analyst's browser can.
    hosts = {"localhost", "127.0.0.1", address, *[socket.gethostname().lower()] * allow_remote}
    try:
        server = pn.serve(
            {"/": lambda: page_for_visitor(folder, allow_remote)},
            address=address,
            port=port,
            websocket_origin=[f"{host}:{port}" for host in hosts if ":" not in host],
            title="MastQC",
            start=False,
            show=False,
            verbose=False,
        )
    except OSError as error:
        raise MastQCError(f"Cannot listen on {address}:{port}: {error.strerror}. Choose another --port.") from error
    threading.Thread(target=warm_up, daemon=True).start()
    print(f"MastQC is serving {folder} at http://{address}:{port}/ (Ctrl+C stops it)", flush=True)
    if show:
        server.io_loop.add_callback(server.show, "/")
    server.run_until_shutdown()
