import json
import ssl
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes

    def json(self):
        return json.loads(self.body)


@dataclass
class Reply:
    body: object = None
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_off: bool = False  # drop the connection halfway through the body


def certified(authority_file):
    """The `tls` of a server whose certificate comes from a new authority, which is saved in that file."""
    import trustme

    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(authority_file)
    return context


class Server:
    """Records every request. `intercept` sees each one first, and may answer in the service's place."""

    def __init__(self, tls=None):
        self.requests = []
        self.intercept = lambda request: None
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self._http.handle_error = lambda *args: None  # clients hang up on purpose
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._http.shutdown()
        self._http.server_close()

    def answer(self, request):
        return Reply({})

    def is_listing(self, request):
        return request.path.endswith(("/issues", "/search", "/search/jql"))

    def on_listing(self, number, action, times=1):
        """Run `action` at the listing request of that number, from now on; a Reply replaces the answer."""
        seen = []

        def intercept(request):
            if self.is_listing(request):
                seen.append(request)
                if number <= len(seen) < number + times:
                    result = action() if callable(action) else action
                    return result if isinstance(result, Reply) else None
            return None

        self.intercept = intercept

    def _handler(server):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                query = {name: ",".join(values) for name, values in parse_qs(url.query).items()}
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                headers = {name.lower(): value for name, value in self.headers.items()}
                request = Request(self.command, url.path, query, headers, body)
                server.requests.append(request)
                reply = server.intercept(request) or server.answer(request)
                data = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
                self.send_response(reply.status)
                standard = {"Content-Type": "application/json", "Content-Length": len(data)}
                for name, value in (standard | reply.headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(data[: len(data) // 2] if reply.cut_off else data)

            do_POST = do_GET

            def log_message(self, *args):
                pass

        return Handler
