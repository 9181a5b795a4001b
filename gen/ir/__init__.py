"""The one model of programs and specifications. Front ends build it, and every stage reads it."""
