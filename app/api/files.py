"""Answers that are files to save."""

from typing import Any

from fastapi import Response

from app.formats.spreadsheet import MEDIA_TYPES
from app.model.interchange import ExportedFile


def file_of(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    return {200: {"description": "The file.", "content": {media: {} for media in media_types}}}


AS_TABLE = file_of(*MEDIA_TYPES.values())


def download(file: ExportedFile, stem: str) -> Response:
    """`stem` goes into a header as it is, so it must be an id or a name, never free text."""
    headers = {"Content-Disposition": f'attachment; filename="{stem}{file.suffix}"'}
    return Response(file.content, headers=headers, media_type=file.media_type)
