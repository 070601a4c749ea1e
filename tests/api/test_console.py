"""The console's files, as they are served. tests/browser tests what they do."""

import pytest

from harness import CHECKOUT

WEB = CHECKOUT / "clients" / "console" / "web"
MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
URLS = ["/", "/console/main.js", "/console/styles/base.css", "/tableql.js"]


@pytest.fixture(scope="module")
def stranger(start_module_server):
    return start_module_server(cors_origins="https://friend.example").client()


def test_every_file_is_served_as_it_is_written_and_without_a_token(stranger):
    page = stranger.get("/").ok(200)
    assert page.body == (WEB / "index.html").read_bytes()
    assert page.headers["Content-Type"] == "text/html; charset=utf-8"
    assert stranger.get("/tableql.js").ok(200).body == (WEB / "tableql.js").read_bytes()

    files = [file for file in WEB.rglob("*.*") if file.suffix in MEDIA_TYPES]
    assert any(len(file.relative_to(WEB).parts) > 2 for file in files)
    for file in files:
        reply = stranger.get(f"/console/{file.relative_to(WEB)}").ok(200)
        assert reply.body == file.read_bytes()
        assert reply.headers.get_content_type() == MEDIA_TYPES[file.suffix]


@pytest.mark.parametrize("url", URLS)
def test_the_policy_lets_only_the_console_s_own_files_run(stranger, url):
    headers = stranger.get(url).ok(200).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == "'self'"
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert policy["require-trusted-types-for"] == "'script'"
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Referrer-Policy"] == "no-referrer"


def test_a_browser_asks_again_but_fetches_only_what_has_changed(stranger):
    etags = {url: stranger.get(url).headers["ETag"] for url in URLS}
    assert len(set(etags.values())) == len(URLS)
    for url, etag in etags.items():
        unchanged = stranger.get(url, headers={"If-None-Match": etag})
        assert unchanged.status == 304
        assert (unchanged.body, unchanged.headers["Cache-Control"]) == (b"", "no-cache")
        assert stranger.get(url, headers={"If-None-Match": '"older"'}).ok(200).body


@pytest.mark.parametrize("name", ["nothing.js", "lib", "lib/", "main.js/", "main.js/more",
                                  "../embed.py", "lib/../main.js", "index.html"])
def test_only_the_embedded_names_are_found(stranger, name):
    assert name in stranger.get("/console/" + name).problem(404, "not_found")["detail"]


@pytest.mark.parametrize("url", URLS)
def test_they_can_only_be_read(stranger, url):
    assert stranger.head(url).ok(200).headers["Content-Length"] == str(len(stranger.get(url).body))
    refused = stranger.put(url, body="")
    refused.problem(405)
    assert refused.headers["Allow"] == "GET, HEAD, OPTIONS"


def test_any_site_may_import_the_tableql_module_and_nothing_else(stranger):
    def granted(url, origin):
        reply = stranger.get(url, headers={"Origin": origin})
        return reply.headers.get_all("Access-Control-Allow-Origin")
    assert granted("/tableql.js", "https://friend.example") == ["*"]
    assert granted("/tableql.js", "https://other.example") == ["*"]
    assert granted("/console/main.js", "https://other.example") is None
