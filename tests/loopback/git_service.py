import base64
import os
import re
import subprocess

from loopback.server import Reply, Server

GIT_REQUEST = re.compile(r"(?P<repository>.*)(?P<rest>/info/refs|/git-upload-pack)")


class GitService:
    """Serves a checkout over git's smart HTTP protocol, on the host of `server`, beside what that answers.

    `server.clone_url = GitService(server, repo.path).url` gives a loopback tracker its code.
    """

    def __init__(self, server: Server, folder, name="acme/widget", token=None):
        self.folder, self.token = folder, token  # with a token, the repository is private
        self.path = f"/{name}.git"
        self.url = server.url + self.path
        self.moved = {}  # a former path: the address that it redirects to
        self.requests = []
        others = server.answer
        server.answer = lambda request: self.answer(request) or others(request)

    def answer(self, request):
        found = GIT_REQUEST.fullmatch(request.path)
        if not found:
            return None
        self.requests.append(request)
        if self.token and password_in(request) != self.token:
            return Reply(b"", 401, {"WWW-Authenticate": 'Basic realm="git"'})
        if target := self.moved.get(found["repository"]):
            return Reply(b"", 301, {"Location": f"{target}{found['rest']}?service=git-upload-pack"})
        if found["repository"] != self.path:
            return Reply(b"", 404)
        return self._backend(request, found["rest"])

    def _backend(self, request, rest):
        variables = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": request.headers.get("git-protocol", ""),
            "PATH_INFO": rest,
            "REQUEST_METHOD": request.method,
            "QUERY_STRING": "service=git-upload-pack",
            "CONTENT_TYPE": request.headers.get("content-type", ""),
            "HTTP_CONTENT_ENCODING": request.headers.get("content-encoding", ""),
        }
        done = subprocess.run(["git", "http-backend"], input=request.body, env=variables, capture_output=True)
        head, _, body = done.stdout.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        return Reply(body, int(headers.pop("Status", "200")[:3]), headers)


def password_in(request):
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    return base64.b64decode(encoded).decode().partition(":")[2] if scheme == "Basic" else None
