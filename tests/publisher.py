"""A web server on loopback that plays a publisher."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Publisher:
    url: str = ""
    routes: dict = field(default_factory=dict)
    """For each path, a list of replies of which the last repeats, or a function of the request."""
    seen: list = field(default_factory=list)


@contextmanager
def publisher():
    site = Publisher()

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            self.form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            site.seen.append(self)
            route = site.routes.get(self.path.partition("?")[0], [Reply("absent", 404)])
            reply = route(self) if callable(route) else route.pop(0) if len(route) > 1 else route[0]
            body = reply.body.encode() if isinstance(reply.body, str) else reply.body
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | reply.headers).items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        site.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()
