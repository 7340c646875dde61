"""The web page: static files that call the public API."""

import json
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response

from estimation.warnings import CATALOGUE

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "csv": "text/csv"}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'; "
    "frame-ancestors 'none'",
}
_FILES = {
    entry.name: (entry.read_bytes(), _MEDIA_TYPES[suffix])
    for entry in files("service").joinpath("page").iterdir()
    if (suffix := entry.name.rpartition(".")[2]) in _MEDIA_TYPES
}
_TITLES = json.dumps({code: entry.title for code, entry in CATALOGUE.items()})
_FILES["titles.js"] = f"export const TITLES = {_TITLES};\n".encode(), _MEDIA_TYPES["js"]


@router.head("/")
@router.get("/")
async def index() -> Response:
    return await asset("index.html")


@router.get("/page/{name}")
async def asset(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    content, media_type = _FILES[name]
    return Response(content, media_type=media_type, headers=_HEADERS)
