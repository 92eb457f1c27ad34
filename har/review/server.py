"""The page's server. It answers only to requests that have the token and come from the page itself."""

import hmac
import re
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, jsonify, request, send_from_directory
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from werkzeug.exceptions import HTTPException

from har.charts.pages import templates
from har.errors import DISK_FULL, InputError
from har.review.desk import Desk, Edit, Name
from har.review.sheet import Conflict

STATIC = Path(__file__).with_name("static")
BOKEH = ("bokeh.min.js", "bokeh-api.min.js")
# Any port, since a tunnel may end on another.
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
NO_TOKEN = "This address lacks the token. Open the whole address that har review printed."


class View(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    from_s: float = Field(ge=-1e12)
    length_s: float = Field(ge=1e-4, le=1e12)
    columns: int = Field(ge=1, le=10_000)
    channel: int = Field(default=0, ge=0)


class Moment(BaseModel):
    at_s: float = Field(allow_inf_nan=False)


class NewClass(BaseModel):
    name: Name


class Teach(BaseModel):
    group: bool


def application(desk: Desk, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 10**7
    _guard(app, token, nonce := secrets.token_urlsafe())
    _explain_errors(app)

    @app.get("/")
    def page() -> str:
        modules = {
            f"/static/{path.name}": f"/static/{path.name}?token={token}" for path in STATIC.glob("*.js")
        }
        template = templates("har.review").get_template("review.html")
        return template.render(token=token, nonce=nonce, modules=modules, bokeh=BOKEH)

    @app.get("/static/<name>")
    def static(name: str) -> Response:
        return send_from_directory(
            _bokeh_folder() if name in BOKEH else STATIC, name, mimetype="text/javascript"
        )

    @app.get("/api/recordings")
    def recordings() -> dict[str, Any]:
        return desk.recordings()

    @app.get("/api/recordings/<int:number>")
    def state(number: int) -> dict[str, Any]:
        return desk.state(number, again="again" in request.args)

    @app.get("/api/recordings/<int:number>/view")
    def view(number: int) -> dict[str, Any]:
        asked = View.model_validate(request.args.to_dict())
        return desk.view(number, asked.from_s, asked.from_s + asked.length_s, asked.columns, asked.channel)

    @app.get("/api/recordings/<int:number>/run")
    def run(number: int) -> dict[str, float]:
        return desk.run_at(number, Moment.model_validate(request.args.to_dict()).at_s)

    @app.post("/api/recordings/<int:number>/edit")
    def edit(number: int) -> dict[str, Any]:
        return desk.edit(number, Edit.model_validate(request.json))

    @app.post("/api/recordings/<int:number>/teach")
    def teach(number: int) -> dict[str, Any]:
        desk.teach(number, Teach.model_validate(request.json).group)
        return desk.state(number)

    @app.post("/api/classes")
    def add_class() -> dict[str, Any]:
        return {"name": desk.add_class(NewClass.model_validate(request.json).name)}

    @app.post("/api/suggestion")
    def suggestion() -> dict[str, Any]:
        return desk.suggest()

    return app


def _guard(app: Flask, token: str, nonce: str) -> None:
    """There is no cookie, since a browser would send it to every other server on this machine too."""

    @app.before_request
    def check() -> None:
        host = request.headers.get("Host", "")
        if (
            not OWN_HOST.fullmatch(host)
            or request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        ):
            abort(403, "har review answers only to its own page, at 127.0.0.1.")
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if not hmac.compare_digest(given.encode(), token.encode()):
            abort(403, NO_TOKEN)

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src 'self' 'nonce-{nonce}'; style-src 'unsafe-inline'; img-src "
            "data:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
        )
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response


def _explain_errors(app: Flask) -> None:
    @app.errorhandler(InputError)
    def refused(error: InputError) -> tuple[Response, int]:
        return jsonify(error=str(error)), 409 if isinstance(error, Conflict) else 400

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> tuple[Response, int]:
        first = error.errors()[0]
        return jsonify(error=f"{'.'.join(map(str, first['loc']))}: {first['msg']}."), 400

    @app.errorhandler(OSError)
    def failed(error: OSError) -> tuple[Response, int]:
        if error.errno in DISK_FULL:
            return jsonify(error="The disk is full. Free some space, and do that again."), 507
        cause = f"{error.filename} cannot be used ({error.strerror})."
        return jsonify(error=f"{cause} Check its permissions, and close any program that has it open."), 500

    @app.errorhandler(HTTPException)
    def other(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500


def _bokeh_folder() -> Path:
    spec = find_spec("bokeh")
    assert spec and spec.origin
    return Path(spec.origin).parent / "server/static/js"
