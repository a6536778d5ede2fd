"""Recordings belong to a care team, so nobody's leaving strands one."""

STAYS = {
    "recordings.Annotation.author": "History.",
    "recordings.Recording.created_by": "History.",
    "recordings.Recording.patient": "Unread ones are on the care team's worklists.",
    "recordings.UploadPiece.sender": "It expires.",
    "recordings.UploadReceipt.sender": "It expires.",
}
