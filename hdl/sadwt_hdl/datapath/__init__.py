"""The transform itself: lifting steps, the two passes of a level, and what joins the levels."""
