"""Waitress, set up to go on answering when the disk is full."""

import sys
from typing import Any

import waitress
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer

from lifetest.web.spooling import LARGEST_REQUEST, Spool


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = Spool()


class _Channel(HTTPChannel):
    parser_class = _Parser


def create_server(application: Any, **options: Any) -> Any:
    listeners: dict[int, Any] = {}
    server = waitress.create_server(
        application,
        map=listeners,
        max_request_body_size=LARGEST_REQUEST,
        outbuf_overflow=sys.maxsize,  # answers stay in memory, where waitress's high-water mark bounds a stream
        **options,
    )
    for listener in listeners.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = _Channel
    return server
