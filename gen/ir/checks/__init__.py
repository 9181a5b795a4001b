"""What must hold of a program, whichever front end built it."""
