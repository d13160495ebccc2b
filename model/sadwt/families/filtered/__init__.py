"""The transforms that filter each segment as a whole: 9/3, 6/10, and 9/7 with optimised boundaries."""
