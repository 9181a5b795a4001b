"""One thread on its own: its states, its steps, and what it may yet do."""
