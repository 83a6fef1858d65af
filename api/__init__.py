"""Design cellular manufacturing systems, with a proved bound."""
