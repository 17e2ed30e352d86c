"""Starts the dashboard, and decides who may see it."""

import argparse
import ipaddress
import re
import secrets
import socket
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn

from dashboard.folders import Site, folder_to_serve
from dashboard.login import login_options
from dashboard.plots.raster import warm_up
from dashboard.terms import on_screen
from dashboard.users import read_users, with_plain_passwords
from dashboard.views.shell import notice, visit_page
from engine.model.errors import MastQCError
from engine.model.wording import listed


def is_local(address: str | None) -> bool:
    try:
        ip = ipaddress.ip_address(address or "")
    except ValueError:
        return address == "localhost"
    return (getattr(ip, "ipv4_mapped", None) or ip).is_loopback


def page_for_visitor(site: Site) -> Any:
    if pn.config.oauth_provider and not pn.config.oauth_encryption_key:
        return notice("This MastQC has OAuth without an encryption key. Its owner must set PANEL_OAUTH_ENCRYPTION.")
    user = read_users(site.users).get(pn.state.user or "") if site.users else None
    if site.users and not user:
        return notice("Log in first.")
    # `panel serve` listens on every interface unless told otherwise, so the app checks the visitor's address.
    visitor = pn.state.curdoc.session_context.request.remote_ip
    if not (is_local(visitor) or site.allow_remote or pn.state.user):
        return notice("This MastQC serves only its own machine. Its owner can let others in with --users FILE.")
    try:
        return visit_page(folder_to_serve(site.folder), site.read_only or bool(user and user.read_only))
    except MastQCError as error:
        return notice(on_screen(error))


def page_for_arguments(arguments: Sequence[str]) -> Any:
    """The page for what follows `--args` in `panel serve`."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--allow-remote", action="store_true")
    parser.add_argument("--read-only", action="store_true")
    given, unknown = parser.parse_known_args(arguments)
    if unknown:
        takes = "a folder, --read-only and --allow-remote"
        return notice(f"MastQC does not know '{unknown[0]}'. After --args it takes {takes}.")
    warm_up()
    return page_for_visitor(Site(**vars(given)))


def run_server(
    site: Site, *, address: str, port: int, users: Path | None, hosts: Sequence[str], show: bool, prefix: str = ""
) -> None:
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w-]+)*", prefix, re.ASCII):
        raise MastQCError(f"A prefix is a path such as /qc, not '{prefix}'.")
    if not ((is_local(address) and all(map(is_local, hosts))) or site.allow_remote or users):
        where = f"On {address}" if not is_local(address) else f"At {hosts[0]}"
        raise MastQCError(
            f"{where}, anyone who can connect could read and flag. Give --users FILE, or --allow-remote if you mean it."
        )
    if users and (plain := with_plain_passwords(read_users(users))):
        print(f"Warning: {users} has plain passwords for {listed(plain)}. Use 'mastqc add-user'.", file=sys.stderr)
    site = replace(site, folder=folder_to_serve(site.folder), users=users)

    # Only pages from these hosts may connect, so that no other site in the analyst's browser can.
    local_hosts = {"localhost", "127.0.0.1", address}
    if not is_local(address):
        local_hosts.add(socket.gethostname().lower())
    origins = [f"{host}:{port}" for host in local_hosts if ":" not in host]
    for host in hosts:
        origins += [host] if ":" in host else [host, f"{host}:{port}"]
    try:
        server = pn.serve(
            {"/": lambda: page_for_visitor(site)},
            address=address,
            port=port,
            prefix=prefix,
            websocket_origin=origins,
            title="MastQC",
            start=False,
            show=False,
            verbose=False,
            sign_sessions=True,
            secret_key=secrets.token_hex(32).encode(),
            **login_options(users, prefix) if users else {},
        )
    except OSError as error:
        raise MastQCError(f"Cannot listen on {address}:{port}: {error.strerror}. Choose another --port.") from error
    warm_up()
    print(f"MastQC is serving {site.folder} at http://{address}:{port}{prefix}/ (Ctrl+C stops it)", flush=True)
    if show:
        server.io_loop.add_callback(server.show, "/")
    server.run_until_shutdown()
