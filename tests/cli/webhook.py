"""A webhook on loopback. It takes requests of up to 2,000 bytes that have the token, unless the file
`refusing` is there, and appends their verdicts to `received`."""
import http.server
import json
import os
import sys


class Webhook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = 200
        if os.path.exists("refusing") or self.headers["Authorization"] != "Bearer hush":
            status = 503
        elif len(body) > 2000:
            status = 413
        else:
            with open("received", "a", encoding="utf-8") as received:
                received.writelines(json.dumps(each, separators=(",", ":")) + "\n" for each in json.loads(body))
        self.send_response(status)
        self.end_headers()


http.server.HTTPServer((sys.argv[1], 8080), Webhook).serve_forever()
