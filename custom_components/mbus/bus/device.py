"""The text that names a port: a path, or the URL of a gateway."""

import os
from urllib.parse import parse_qsl, urlencode, urlsplit

from .errors import PortError

_RAW_TCP = ("socket", "tcp")
_HOST_AND_PORT = (*_RAW_TCP, "rfc2217")
_MAX_LENGTH = 512


def normalise_device(text: str) -> str:
    """Return the usual spelling of what a user typed, or raise PortError."""
    text = text.strip().strip("\"'\u200b\ufeff")
    if not text or len(text) > _MAX_LENGTH or not text.isprintable():
        raise PortError(reason="invalid_device")
    if text.startswith("/"):
        return text
    scheme, _, rest = "".join(text.split()).rpartition("://")
    scheme = scheme.lower() or "socket"
    if scheme in ("http", "https"):
        raise PortError(reason="invalid_device")
    try:
        url = urlsplit(f"{scheme}://{rest}")
        host, port = url.hostname, url.port
    except ValueError as error:
        raise PortError(reason="invalid_device") from error
    if scheme not in _HOST_AND_PORT:
        return f"{scheme}://{rest}"
    if not host or not port or url.path.strip("/"):
        raise PortError(reason="invalid_device")
    scheme = "socket" if scheme in _RAW_TCP else scheme
    host = f"[{host}]" if ":" in host else host
    return f"{scheme}://{host}:{port}" + (f"?{url.query}" if url.query else "")


def is_remote(device: str) -> bool:
    """Return whether a network lies between us and the bus."""
    return "://" in device


def has_line_settings(device: str) -> bool:
    """Return whether we choose the baud rate. A raw TCP gateway has its own."""
    return urlsplit(device).scheme not in _RAW_TCP


def public_name(device: str) -> str:
    """Return the device without what may be a key or a password."""
    if not is_remote(device):
        return device
    url = urlsplit(device)
    query = urlencode([(k, v) for k, v in parse_qsl(url.query) if k == "port_name"])
    return f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path}?{query}".rstrip(
        "?"
    )


def endpoint(device: str) -> str:
    """Return the same text for all names of one port. This reads the file system."""
    if not is_remote(device):
        return os.path.realpath(device)
    url = urlsplit(device)
    if url.scheme not in _HOST_AND_PORT:
        return device
    return url.netloc.replace("localhost:", "127.0.0.1:")
